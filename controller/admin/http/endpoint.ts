import { isJsonObject, type Json, type JsonObject } from '../../../dataplane/index.ts';

export type Role = 'admin' | 'viewer';

export interface AdminRequest {
  /** HEAD arrives as GET. */
  method: string;
  /** The decoded segments of the path after the endpoint's own. A final slash gives an empty one. */
  segments: string[];
  query: URLSearchParams;
  /** Undefined only for a public endpoint. */
  role: Role | undefined;
  /** The body, read as JSON whatever its Content-Type. */
  json(maxBytes?: number): Promise<Json>;
}

export interface AdminResponse {
  status: number;
  headers?: Record<string, string>;
  /** Sent as JSON, unless it is a Buffer. */
  body: object;
}

/** Serves one path of the admin port and all below it. */
export interface Endpoint {
  path: string;
  /** Needs no key. */
  isPublic?: boolean;
  /** Pages of any site may call it. Safe only with a key, which a browser never adds by itself. */
  allowsAnyOrigin?: boolean;
  handle(request: AdminRequest): AdminResponse | Promise<AdminResponse>;
}

/** Ends a request with this status, and the message as `error_msg`. */
export class ApiError extends Error {
  readonly response: AdminResponse;

  constructor(status: number, message: string, more: { fields?: object; headers?: Record<string, string> } = {}) {
    super(message);
    this.response = { status, headers: more.headers, body: { error_msg: message, ...more.fields } };
  }
}

export function requireMethod({ method }: AdminRequest, ...allowed: string[]): void {
  if (allowed.includes(method)) return;
  const allow = allowed.join(', ');
  throw new ApiError(405, `${method} is not supported here; use ${allow}`, { headers: { allow } });
}

export function requireObject(body: Json): JsonObject {
  if (!isJsonObject(body)) throw new ApiError(400, 'invalid configuration: the body must be a JSON object');
  return body;
}
