/** What the directives of one of nginx's blocks ask for. Lists hold entries of the plugins that will do the work. */
import type { Expression, JsonObject } from '../../../../dataplane/index.ts';

export interface Block {
  /** For rewrite-rules: `if`, `set`, `rewrite`, `return` and `break`, in their order. */
  rules: JsonObject[];
  /** For address-rules. */
  addresses: JsonObject[];
  /** Other methods than these skip `rules`, and are judged by its addresses. */
  limit?: { methods: string[]; addresses: JsonObject[] };
  /** For request-headers. */
  incoming: JsonObject[];
  /** For upstream-headers. */
  upstream: { name: string; value: string }[];
  hide: string[];
  /** For response-headers. An inner block adds to `changedHeaders`, but replaces `addedHeaders` and `expiry`. */
  changedHeaders: JsonObject[];
  addedHeaders: JsonObject[];
  expiry?: JsonObject[];
  /** For body-substitution. */
  substitutions: JsonObject[];
  /** For gateway-headers. An empty list turns off what would be inherited. */
  replacements: Partial<Record<'redirects' | 'cookie_domains' | 'cookie_paths', JsonObject[]>>;
  errorPages: ErrorPage[];
  /** For auth-request. */
  authVariables: Record<string, string>;
  options: Options;
  /** The blocks of its `if`s, by the value that `branchVariable` has when that one was the last to hold. */
  branches: { id: string; block: Block }[];
  branchVariable: string;
  locations: Location[];
  proxy?: Proxy;
  /** The Service that `$proxy_upstream_name` was set to. */
  service?: ServicePort;
  isInternal?: boolean;
}

/** An inner block inherits each that it does not set. */
export interface Options {
  connectTimeout?: number;
  sendTimeout?: number;
  readTimeout?: number;
  maxBodySize?: number;
  /** Bytes a second, or 0 for no limit. */
  rate?: number;
  rateAfter?: number;
  requestBuffering?: boolean;
  responseBuffering?: boolean;
  defaultType?: string;
  absoluteRedirects?: boolean;
  substitutesOnce?: boolean;
  substitutedTypes?: string[];
  keepsLastModified?: boolean;
  interceptsErrors?: boolean;
  isUnlogged?: boolean;
  authMethod?: string;
}

export interface ErrorPage {
  id: string;
  line: number;
  statuses: number[];
  /** For rewrite-rules. The last always answers. */
  rules: JsonObject[];
  /** The name or path of the location that makes the page, and its block. A redirect has neither. */
  target?: string;
  block?: Block;
  /** In place of that of a text that the location returns. */
  status?: number;
}

export interface Location {
  /** A `decisive` prefix, written with `^~`, is not overruled by a regular expression. */
  kind: 'exact' | 'prefix' | 'decisive' | 'regex' | 'named';
  pattern: string;
  line: number;
  block: Block;
}

/** Of the snippet's own namespace. */
export interface ServicePort {
  name: string;
  port: number | string;
}

export interface Proxy {
  /** Absent for the backend of the path that the request would have taken. */
  service?: ServicePort;
  scheme: 'http' | 'https';
  host?: string;
  /** Takes the place of the location's own prefix. */
  path?: string;
}

export function emptyBlock(branchVariable = ''): Block {
  return {
    rules: [],
    addresses: [],
    incoming: [],
    upstream: [],
    hide: [],
    changedHeaders: [],
    addedHeaders: [],
    substitutions: [],
    replacements: {},
    errorPages: [],
    authVariables: {},
    options: {},
    branches: [],
    branchVariable,
    locations: [],
  };
}

/** A plugin's entry, with further conditions before its own. */
export function onlyWhen(entry: JsonObject, conditions: Expression): JsonObject {
  return conditions.length === 0 ? entry : { ...entry, when: [...conditions, ...((entry.when ?? []) as Expression)] };
}
