import type { Subject } from '../config/explanation.ts';
import type { ConfigKind, Origin } from '../config/model.ts';

export function subjectOf(kind: ConfigKind, { id, origin }: { id: string; origin?: Origin }): Subject {
  return origin === undefined ? { kind, id } : { kind, id, origin };
}
