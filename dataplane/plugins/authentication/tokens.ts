import type { Json, JsonObject } from '../../sdk/index.ts';

const BEARER = /^bearer +/i;
const BASE64_URL = /^[\w-]*$/;

export function withoutBearer(header: string): string {
  return header.replace(BEARER, '');
}

export function isJsonObject(value: unknown): value is JsonObject {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

export function parseJson(text: string): Json | undefined {
  try {
    return JSON.parse(text) as Json;
  } catch {
    return undefined;
  }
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
