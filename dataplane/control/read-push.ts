import { isJsonObject, parseJson } from '../model/json.ts';
import { type Push, PUSH_FORMAT } from '../model/push.ts';

export class MalformedPush extends Error {}

function isCount(value: unknown): value is number {
  return Number.isSafeInteger(value) && (value as number) >= 0;
}

function insist(holds: boolean, problem: string): asserts holds {
  if (!holds) throw new MalformedPush(problem);
}

/** Checks the envelope alone. A bad object within it is the runtime's to refuse, and hurts only itself. */
export function readPush(text: string): Push {
  const push: unknown = parseJson(text);
  insist(push !== undefined, 'the body is not JSON');
  insist(isJsonObject(push), 'the body is not a JSON object');
  const { format, stream, term, version, base, changes } = push;
  insist(isCount(format), 'format must be a whole number');
  insist(format === PUSH_FORMAT, `this data plane reads push format ${PUSH_FORMAT}, not ${format}; upgrade it`);
  insist(typeof stream === 'string' && stream !== '', 'stream must be a name');
  insist(isCount(term), 'term must be a whole number');
  insist(isCount(version), 'version must be a whole number');
  insist(base === undefined || (isCount(base) && base <= version), 'base must be a whole number, at most version');
  insist(Array.isArray(changes), 'changes must be a list');
  const bad = changes.findIndex((change: unknown) => !isChange(change));
  insist(bad === -1, `changes[${bad}] needs a kind, an id and, unless it deletes, an object as its value`);
  return push as unknown as Push;
}

function isChange(change: unknown): boolean {
  if (!isJsonObject(change)) return false;
  const { kind, id, value } = change;
  return typeof kind === 'string' && typeof id === 'string' && (value === undefined || isJsonObject(value));
}
