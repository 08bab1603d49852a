import { setImmediate as nextTurn } from 'node:timers/promises';
import { isJsonObject, parseJsonWithin } from '../../../sdk/index.ts';
import { writeExactJson } from '../exact-json.ts';
import type { Answer } from './answer.ts';
import { PendingBytes } from './framing.ts';

export const DEFAULT_MAX_WHOLE_BYTES = 64 * 1024 * 1024;

/** Reads an answer that is not streamed, and gives the body for the client. */
export async function readWhole({ status, body, conversion, config, record, limits }: Answer): Promise<Buffer> {
  const held = new PendingBytes();
  for await (const chunk of body as AsyncIterable<Buffer>) {
    limits.bytes += chunk.length;
    if (limits.bytes > (config.max_response_bytes ?? DEFAULT_MAX_WHOLE_BYTES))
      throw limits.exceed('max_response_bytes');
    limits.memory.reserve(chunk.length);
    held.add(chunk);
    await nextTurn();
  }
  const bytes = held.take();
  const parsed = parseJsonWithin(limits.memory, bytes);
  const answer = isJsonObject(parsed) ? parsed : undefined;
  if (conversion !== undefined && answer === undefined && status < 300)
    throw new Error('the answer is not a JSON object');

  const converted = conversion?.answer(answer ?? bytes.toString(), status);
  const read = conversion?.readsConverted ? converted : answer;
  if (read !== undefined && status < 300) record.readAnswer(read);
  if (converted === undefined) return bytes;
  const output = Buffer.from(writeExactJson(converted));
  if (output.length > (config.max_response_bytes ?? Infinity)) throw limits.exceed('max_response_bytes');
  limits.memory.reserve(output.length);
  return output;
}
