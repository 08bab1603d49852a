import { setImmediate as nextTurn } from 'node:timers/promises';
import { type HeaderList, isJsonObject, type Json, parseJsonWithin, type Reply } from '../../../sdk/index.ts';
import { type ClientKind, errorIn, errorReplyOf, readError, readErrorBody, statusOfError } from '../errors.ts';
import { parseExactJson, writeExactJson } from '../exact-json.ts';
import { objectOf, stringOf } from '../json.ts';
import { type Answer, ProviderError } from './answer.ts';
import { PendingBytes } from './framing.ts';

export const DEFAULT_MAX_WHOLE_BYTES = 64 * 1024 * 1024;

/** Reads an answer that is not streamed, and gives the reply for the client. */
export async function readWhole(answer: Answer, headers: HeaderList, client: ClientKind): Promise<Reply> {
  const { status, conversion, config, record, limits } = answer;
  const bytes = await bytesOf(answer);
  const isJson = /^\s*[{[]/.test(bytes.subarray(0, 256).toString().trimStart() || '{');
  const parsing = conversion && { parse: parseExactJson, copies: 2 };
  const parsed = isJson ? parseJsonWithin(limits.memory, bytes, parsing) : undefined;

  if (status >= 300) {
    const detail = parsed === undefined ? readErrorBody(bytes, status) : readError(parsed, status);
    detail.type ??= headers.get('x-amzn-errortype')?.split(':')[0];
    record.fail(detail);
    if (conversion === undefined && isReadableBy(client, parsed)) return { status, headers, body: bytes };
    return errorReplyOf(client, status, detail, headers);
  }

  const failure = isJsonObject(parsed) && !parsed.id ? errorIn(parsed) : undefined;
  if (failure !== undefined) {
    const meant = statusOfError(failure);
    if (meant === 429 || meant >= 500) throw new ProviderError(failure);
    record.fail(failure);
    if (conversion === undefined) return { status, headers, body: bytes };
    // As in APISIX, the status of a client's own mistake stays the provider's.
    return { ...errorReplyOf(client, meant, failure, headers), status };
  }

  if (conversion !== undefined && !isJsonObject(parsed)) throw new Error('the answer is not a JSON object');
  if (!conversion?.readsConverted) record.readAnswer(objectOf(parsed));
  if (conversion === undefined) return { status, headers, body: bytes };
  const converted = conversion.answer(objectOf(parsed));
  if (conversion.readsConverted) record.readAnswer(converted);
  const output = Buffer.from(writeExactJson(converted));
  if (output.length > (config.max_response_bytes ?? Infinity)) throw limits.exceed('max_response_bytes');
  limits.memory.reserve(output.length);
  headers.set('Content-Type', 'application/json');
  return { status, headers, body: output };
}

async function bytesOf({ body, config, limits }: Answer): Promise<Buffer> {
  const held = new PendingBytes();
  for await (const chunk of body as AsyncIterable<Buffer>) {
    limits.bytes += chunk.length;
    if (limits.bytes > (config.max_response_bytes ?? DEFAULT_MAX_WHOLE_BYTES))
      throw limits.exceed('max_response_bytes');
    limits.memory.reserve(chunk.length);
    held.add(chunk);
    await nextTurn();
  }
  return held.take();
}

/** Libraries show an error that is plain text, but not JSON of another form than their own. */
function isReadableBy(client: ClientKind, error: Json | undefined): boolean {
  if (error === undefined || client === 'bedrock') return true;
  const { type, error: detail } = objectOf(error);
  return stringOf(objectOf(detail).message) !== '' && (client === 'openai' || type === 'error');
}
