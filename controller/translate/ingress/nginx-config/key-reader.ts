import { UNRESOLVED_REFERENCE } from '../../../../dataplane/index.ts';
import { errorAt, warningAt } from '../../conditions.ts';
import type { Problem } from '../../contract.ts';
import type { ValueType } from '../annotations/values.ts';

export const INVALID_KEY = 'InvalidConfigMapKey';
export const UNSUPPORTED_KEY = 'UnsupportedConfigMapKey';

export const pathOfKey = (key: string): string => `data[${key}]`;

export function keyProblem(code: string, key: string, cause: string, guards = false): Problem {
  return guards
    ? errorAt(code, pathOfKey(key), `${cause}; it may guard access, so every Ingress answers 500`)
    : warningAt(code, pathOfKey(key), `${cause}; it has no effect`);
}

/** Reads the keys of ingress-nginx's ConfigMap, and remembers which nobody asked for. An empty value is none. */
export class KeyReader {
  readonly problems: Problem[] = [];
  readonly unread: Map<string, string>;
  readonly #given: Map<string, string>;

  constructor(data: Record<string, string>) {
    this.#given = new Map(Object.entries(data).filter(([, value]) => value.trim() !== ''));
    this.unread = new Map(this.#given);
  }

  verbatim(key: string): string | undefined {
    this.unread.delete(key);
    return this.#given.get(key);
  }

  /** Undefined when it is absent, or malformed, which is reported. */
  read<Value>(key: string, type: ValueType<Value>, guards = false): Value | undefined {
    const given = this.verbatim(key);
    const value = given === undefined ? undefined : type.parse(given.trim());
    if (given !== undefined && value === undefined) this.invalid(key, `must be ${type.expected}`, guards);
    return value;
  }

  invalid(key: string, cause: string, guards = false): void {
    this.problems.push(keyProblem(INVALID_KEY, key, cause, guards));
  }

  unresolved(key: string, cause: string, guards = false): void {
    this.problems.push({ ...keyProblem(UNRESOLVED_REFERENCE, key, cause, guards), reason: INVALID_KEY });
  }

  /** For one that has a part of its effect. */
  warn(key: string, message: string): void {
    this.problems.push(warningAt(UNSUPPORTED_KEY, pathOfKey(key), message));
  }
}
