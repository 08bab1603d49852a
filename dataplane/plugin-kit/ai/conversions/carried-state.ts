/**
 * Some providers want opaque state back in the next turn, and the client's protocol has no field for it. It travels in
 * fields that every client returns unread, so the gateway keeps nothing between requests.
 */
import { type Json, parseBoundedJson } from '../../../sdk/index.ts';
import { listOf, stringOf } from '../json.ts';

const IN_ID = '__sig_';
const IN_SIGNATURE = 'sluice.';

const encode = (text: string): string => Buffer.from(text).toString('base64url');

/** Gemini signs a tool call. The signature joins the call's id. */
export function idWithSignature(id: string, signature: string): string {
  return signature === '' ? id : `${id}${IN_ID}${encode(signature)}`;
}

export function splitCallId(carrier: Json | undefined): { id: string; signature: string } {
  const text = stringOf(carrier);
  const at = text.indexOf(IN_ID);
  if (at === -1) return { id: text, signature: '' };
  return { id: text.slice(0, at), signature: Buffer.from(text.slice(at + IN_ID.length), 'base64url').toString() };
}

/** OpenRouter's `reasoning_details` become the signature of a thinking block. */
export function signatureWithDetails(details: Json[]): string {
  return details.length === 0 ? '' : IN_SIGNATURE + encode(JSON.stringify(details));
}

export function detailsIn(signature: Json | undefined): Json[] {
  const text = stringOf(signature);
  if (!text.startsWith(IN_SIGNATURE)) return [];
  return listOf(parseBoundedJson(Buffer.from(text.slice(IN_SIGNATURE.length), 'base64url')));
}

/** False for the thinking that a conversion made, which Anthropic's models refuse. */
export function isModelSignature(signature: Json | undefined): boolean {
  return stringOf(signature) !== '' && !stringOf(signature).startsWith(IN_SIGNATURE);
}
