import type { Subject } from '../../model/explanation.ts';
import type { ConfigKind, Origin } from '../../model/model.ts';

export function subjectOf(kind: ConfigKind, { id, origin }: { id: string; origin?: Origin }): Subject {
  return origin === undefined ? { kind, id } : { kind, id, origin };
}
