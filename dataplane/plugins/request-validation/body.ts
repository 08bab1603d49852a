import { isUtf8 } from 'node:buffer';
import { fieldsAsObject, parseJson, parseUrlEncoded } from '../../sdk/index.ts';

const FORM_TYPE = /^application\/x-www-form-urlencoded\s*(?:;|$)/i;
const QUOTE = 34;
const COLON = 58;
const BACKSLASH = 92;

/** Reads a form, or else JSON. Whatever a backend might read in another way is a problem. */
export function parseBody(body: Buffer, contentTypes: string[]): { value: unknown } | { problem: string } {
  if (contentTypes.length > 1) return { problem: 'has more than one Content-Type' };
  if (body.length === 0) return { problem: 'is missing' };
  if (!isUtf8(body)) return { problem: 'is not UTF-8' };
  if (FORM_TYPE.test(contentTypes[0] ?? '')) return { value: fieldsAsObject(parseUrlEncoded(body.toString())) };
  const value = parseJson(body.toString());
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
