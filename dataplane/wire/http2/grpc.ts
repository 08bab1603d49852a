import type { HeaderList } from '../message/headers.ts';

const GRPC_CONTENT_TYPE = /^application\/grpc(?:$|[+;])/i;
export const MAX_MESSAGE_BYTES = 1024;

const UNKNOWN = 2;
const DEADLINE_EXCEEDED = 4;
const PERMISSION_DENIED = 7;
const RESOURCE_EXHAUSTED = 8;
const UNIMPLEMENTED = 12;
const INTERNAL = 13;
const UNAVAILABLE = 14;
const UNAUTHENTICATED = 16;

const CODES: Partial<Record<number, number>> = {
  400: INTERNAL,
  401: UNAUTHENTICATED,
  403: PERMISSION_DENIED,
  404: UNIMPLEMENTED,
  408: DEADLINE_EXCEEDED,
  413: RESOURCE_EXHAUSTED,
  421: UNAVAILABLE,
  429: RESOURCE_EXHAUSTED,
  500: UNAVAILABLE,
  502: UNAVAILABLE,
  503: UNAVAILABLE,
  504: DEADLINE_EXCEEDED,
};

export function isGrpc(headers: HeaderList): boolean {
  return GRPC_CONTENT_TYPE.test(headers.get('content-type') ?? '');
}

/** Writes the gRPC status that stands for an HTTP error of the gateway's own. */
export function setGrpcStatus(fields: HeaderList, status: number, text: string): void {
  const message = Buffer.from(messageIn(text) || `HTTP status ${status}`).toString('latin1');
  fields.set('grpc-status', String(CODES[status] ?? UNKNOWN));
  fields.set(
    'grpc-message',
    message.replace(/[^ -$&-~]/g, (byte) => `%${byte.charCodeAt(0).toString(16).toUpperCase().padStart(2, '0')}`),
  );
}

/** Replies are mostly JSON around one sentence. */
function messageIn(text: string): string {
  try {
    const body = JSON.parse(text) as { error_msg?: unknown; message?: unknown };
    const message = body.error_msg ?? body.message;
    return typeof message === 'string' ? message : text.trim();
  } catch {
    return text.trim();
  }
}
