/** Token counts for when a provider gives none. They need no model's tokenizer, so they are rough. */
import { isJsonObject, type Json, type JsonObject } from '../../sdk/index.ts';

/** Bytes of UTF-8, so that scripts whose characters are about a token each count for more. */
const BYTES_PER_TOKEN = 4;
/** About what an image costs. Its encoded length says nothing of that. */
const ATTACHMENT_BYTES = 1500 * BYTES_PER_TOKEN;
const PROMPT_FIELDS = ['system', 'instructions', 'messages', 'input', 'prompt', 'suffix', 'query', 'documents'];
const DEFINITION_FIELDS = ['tools', 'toolConfig', 'functions', 'response_format'];
const LABELS = new Set(['role', 'type', 'signature', 'cache_control']);
const ATTACHMENTS = new Set(['image_url', 'input_audio', 'file_data', 'image', 'document', 'video']);

export const tokensIn = (bytes: number): number => Math.ceil(bytes / BYTES_PER_TOKEN);

export function estimatePrompt(body: JsonObject): number {
  const prompt = PROMPT_FIELDS.map((name) => bytesOf(body[name]));
  const definitions = DEFINITION_FIELDS.map((name) => Buffer.byteLength(JSON.stringify(body[name]) ?? ''));
  return tokensIn([...prompt, ...definitions].reduce((sum, bytes) => sum + bytes));
}

export const estimateUpload = (): number => tokensIn(ATTACHMENT_BYTES);

function bytesOf(value: Json | undefined): number {
  if (typeof value === 'string') return Buffer.byteLength(value);
  // A prompt may be a list of token ids.
  if (typeof value === 'number') return BYTES_PER_TOKEN;
  if (Array.isArray(value)) return value.reduce<number>((sum, item) => sum + bytesOf(item), 0);
  if (!isJsonObject(value)) return 0;
  if (value.type === 'base64') return ATTACHMENT_BYTES;
  let bytes = 0;
  for (const [name, item] of Object.entries(value)) {
    if (ATTACHMENTS.has(name)) bytes += ATTACHMENT_BYTES;
    else if (!LABELS.has(name)) bytes += bytesOf(item);
  }
  return bytes;
}
