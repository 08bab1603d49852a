import { isJsonObject, type JsonObject, parseJson } from '../../sdk/index.ts';

const BEARER = /^bearer +/i;
const BASE64_URL = /^[\w-]*$/;

export function withoutBearer(header: string): string {
  return header.replace(BEARER, '');
}

/** Buffer.from skips what it cannot read; a token with such characters is malformed. */
export function decodeSegment(segment: string): Buffer | undefined {
  return BASE64_URL.test(segment) ? Buffer.from(segment, 'base64url') : undefined;
}

/** The header or the claims of a JWT or a JWE. */
export function decodeJsonSegment(segment: string): JsonObject | undefined {
  const value = parseJson(decodeSegment(segment)?.toString() ?? '');
  return isJsonObject(value) ? value : undefined;
}

/** Reads either alphabet, padded or not. */
export function decodeBase64(text: string): Buffer | undefined {
  return /^[\w+/-]+={0,2}$/.test(text) ? Buffer.from(text, 'base64') : undefined;
}
