import type { IncomingMessage } from 'node:http';
import { type Json, messageOf } from '../../../dataplane/index.ts';
import { ApiError } from './endpoint.ts';

/** Encrypted and encoded, an object of this size still fits in a request to etcd. */
export const MAX_BODY_BYTES = 1024 * 1024;
const MAX_DEPTH = 64;

export async function readJsonBody(request: IncomingMessage, maxBytes = MAX_BODY_BYTES): Promise<Json> {
  const bytes = await readBody(request, maxBytes);
  if (bytes.length === 0) throw new ApiError(400, 'missing configurations: the request has no body');
  if (nestsTooDeep(bytes)) throw new ApiError(400, `invalid request body: nested more than ${MAX_DEPTH} levels deep`);
  try {
    return JSON.parse(new TextDecoder('utf-8', { fatal: true }).decode(bytes), refuseUnstorable) as Json;
  } catch (error) {
    throw new ApiError(400, `invalid request body: ${messageOf(error)}`);
  }
}

function readBody(request: IncomingMessage, maxBytes: number): Promise<Buffer> {
  return new Promise((resolve, reject) => {
    const refuse = (): void => reject(new ApiError(413, `the request body is larger than ${maxBytes} bytes`));
    if (Number(request.headers['content-length']) > maxBytes) return refuse();
    const chunks: Buffer[] = [];
    let size = 0;
    request.on('data', (chunk: Buffer) => ((size += chunk.length) > maxBytes ? refuse() : chunks.push(chunk)));
    request.on('end', () => resolve(Buffer.concat(chunks)));
    request.on('error', () => reject(new ApiError(400, 'the request body was cut short')));
  });
}

function nestsTooDeep(bytes: Buffer): boolean {
  const text = bytes.toString('latin1');
  let depth = 0;
  let inString = false;
  for (let index = 0; index < text.length; index++) {
    const character = text[index];
    if (character === '"') inString = !inString;
    else if (inString) index += character === '\\' ? 1 : 0;
    else if (character === ']' || character === '}') depth--;
    else if ((character === '[' || character === '{') && ++depth > MAX_DEPTH) return true;
  }
  return false;
}

function refuseUnstorable(key: string, value: unknown): unknown {
  if (key === '__proto__') throw new Error('no field may be named __proto__');
  if (typeof value === 'number' && !Number.isFinite(value)) throw new Error(`the number at "${key}" is too large`);
  return value;
}
