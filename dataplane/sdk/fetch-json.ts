import type { Agent } from 'undici';
import { parseJson } from '../model/json.ts';
import { MAX_RESPONSE_HEAD_BYTES } from '../wire/http1/response-head.ts';

const TIMEOUT_MS = 3000;
const MAX_BODY_BYTES = 16 * 1024 * 1024;

let dispatcher: Agent | undefined;

export interface JsonAnswer {
  status: number;
  body: unknown;
  isEmpty: boolean;
  /** Where a redirect leads. */
  location: string | undefined;
}

/** A bounded GET, for the registries and secret stores that the operator names. `body` is undefined unless it is JSON. */
export async function fetchJson(url: string, headers: Record<string, string> = {}): Promise<JsonAnswer> {
  const undici = await import('undici');
  dispatcher ??= new undici.Agent({ maxHeaderSize: MAX_RESPONSE_HEAD_BYTES });
  const response = await undici.request(url, {
    dispatcher,
    headers: { accept: 'application/json', ...headers },
    signal: AbortSignal.timeout(TIMEOUT_MS),
  });
  const chunks: Buffer[] = [];
  let size = 0;
  for await (const chunk of response.body as AsyncIterable<Buffer>) {
    if ((size += chunk.length) > MAX_BODY_BYTES) throw new Error(`the answer is over ${MAX_BODY_BYTES} bytes`);
    chunks.push(chunk);
  }
  const body = parseJson(Buffer.concat(chunks).toString());
  return { status: response.statusCode, body, isEmpty: size === 0, location: response.headers['location']?.toString() };
}
