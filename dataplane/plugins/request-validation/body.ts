import { isUtf8 } from 'node:buffer';
import { fieldsAsObject, type MemoryAccount, parseFormWithin, parseJsonWithin } from '../../sdk/index.ts';

const FORM_TYPE = /^application\/x-www-form-urlencoded\s*(?:;|$)/i;
const BYTE_ORDER_MARK = Buffer.from('\ufeff');
const QUOTE = 34;
const COLON = 58;
const BACKSLASH = 92;

/** Reads a form, or else JSON. Whatever a backend might read in another way is a problem. */
export function parseBody(
  body: Buffer,
  contentTypes: string[],
  memory: MemoryAccount,
): { value: unknown } | { problem: string } {
  if (contentTypes.length > 1) return { problem: 'has more than one Content-Type' };
  if (body.length === 0) return { problem: 'is missing' };
  if (!isUtf8(body)) return { problem: 'is not UTF-8' };
  if (FORM_TYPE.test(contentTypes[0] ?? '')) return { value: fieldsAsObject(parseFormWithin(memory, body)) };
  const value = body.subarray(0, BYTE_ORDER_MARK.length).equals(BYTE_ORDER_MARK)
    ? undefined
    : parseJsonWithin(memory, body, { copies: 2 });
  if (value === undefined) return { problem: 'is not JSON' };
  return keysWritten(body) === keysKept(value) ? { value } : { problem: 'has the same key twice in an object' };
}

/** In valid JSON, each colon outside a string follows a key. */
function keysWritten(json: Buffer): number {
  let count = 0;
  let inString = false;
  for (let index = 0; index < json.length; index++) {
    const byte = json[index];
    if (byte === BACKSLASH) index++;
    else if (byte === QUOTE) inString = !inString;
    else if (byte === COLON && !inString) count++;
  }
  return count;
}

function keysKept(root: unknown): number {
  let count = 0;
  for (const waiting = [root]; waiting.length > 0;) {
    const value = waiting.pop();
    if (typeof value !== 'object' || value === null) continue;
    const children: unknown[] = Array.isArray(value) ? value : Object.values(value);
    if (children !== value) count += children.length;
    for (const child of children) if (typeof child === 'object') waiting.push(child);
  }
  return count;
}
