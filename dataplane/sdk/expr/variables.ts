import { ConfigError } from '../../model/error.ts';
import { bodyText, formFields } from '../body-fields.ts';
import { getCookie } from '../cookies.ts';
import { getPathParameter } from '../path-parameters.ts';
import { getQueryArgument, getRawQueryArgument, queryArguments } from '../query.ts';
import { REGEX_CAPTURES } from '../regex.ts';
import { compileBodyPath } from './body-path.ts';
import { compileHeaderReader } from './header-variables.ts';
import { NAMED_VARIABLES, type Reader } from './named-variables.ts';

export interface Variable {
  /** Of a repeated argument or form field, the first value. */
  readonly read: Reader;
  /** Every value, where the request may repeat the name. */
  readonly readAll?: Reader;
  /** `read` finds nothing until the request body is buffered. */
  readonly needsBody: boolean;
}

/** By prefix; each is given the rest of the name. */
const FAMILIES: Record<string, (name: string) => Variable> = {
  arg_: (name) => ({
    read: (exchange) => getQueryArgument(exchange, name),
    readAll: (exchange) => queryArguments(exchange).get(name),
    needsBody: false,
  }),
  raw_arg_: (name) => ({ read: (exchange) => getRawQueryArgument(exchange, name), needsBody: false }),
  cookie_: (name) => ({ read: (exchange) => getCookie(exchange, name), needsBody: false }),
  uri_param_: (name) => ({ read: (exchange) => getPathParameter(exchange, name), needsBody: false }),
  post_arg_: (name) => ({
    read: (exchange) => formFields(exchange)?.get(name)?.[0],
    readAll: (exchange) => formFields(exchange)?.get(name),
    needsBody: true,
  }),
  'post_arg.': (path) => ({ ...compileBodyPath(path), needsBody: true }),
  http_: (name) => {
    const readHeader = compileHeaderReader(name);
    return {
      read: ({ headers }) => readHeader(headers),
      readAll: ({ headers }) => {
        const value = readHeader(headers);
        return value === undefined ? undefined : [value, ...value.split(',').map((item) => item.trim())];
      },
      needsBody: false,
    };
  },
  sent_http_: (name) => responseHeader(name, false),
  upstream_http_: (name) => responseHeader(name, true),
};

export const VARIABLE_PREFIXES: readonly string[] = Object.keys(FAMILIES);

const defined = new Map<string, Reader>();

/** Adds a variable to this process, as a Lua module's `register_var` does. Call it before any config is read. */
export function defineVariable(name: string, read: Reader): void {
  if (!defined.has(name)) defined.set(name, read);
}

let customNames: Set<string> | undefined;

/** The names that are not built in, of all the variables that `compile` compiles before it returns. */
export function customVariablesIn(compile: () => unknown): string[] {
  const names = (customNames = new Set<string>());
  try {
    compile();
  } finally {
    customNames = undefined;
  }
  return [...names];
}

/** Compiles an nginx or APISIX variable. A name that is not built in reads what a plugin has set for the request. */
export function compileVariable(name: string): Variable {
  if (name === '') throw new ConfigError('a variable needs a name');
  if (name.startsWith('$')) throw new ConfigError(`write the variable ${JSON.stringify(name)} without its $`);
  const named = NAMED_VARIABLES.get(name) ?? defined.get(name);
  if (named !== undefined) return { read: named, needsBody: false };
  if (name === 'request_body') return { read: (exchange) => bodyText(exchange) || undefined, needsBody: true };
  if (/^\d+$/.test(name)) {
    const group = Number(name);
    return { read: (exchange) => exchange.get(REGEX_CAPTURES)?.[group], needsBody: false };
  }
  for (const [prefix, compile] of Object.entries(FAMILIES)) {
    if (name === prefix) throw new ConfigError(`the variable ${prefix} needs a name after it`);
    if (name.startsWith(prefix)) return compile(name.slice(prefix.length));
  }
  customNames?.add(name);
  return { read: (exchange) => exchange.customVariable(name), needsBody: false };
}

export function isBuiltInVariable(name: string): boolean {
  return (
    NAMED_VARIABLES.has(name) ||
    defined.has(name) ||
    name === 'request_body' ||
    Object.keys(FAMILIES).some((prefix) => name.startsWith(prefix))
  );
}

function responseHeader(name: string, upstreamOnly: boolean): Variable {
  const readHeader = compileHeaderReader(name);
  // A response holds its length apart from its headers.
  const isLength = /^content[-_]length$/i.test(name);
  const read: Reader = ({ response }) => {
    if (response === undefined || (upstreamOnly && response.source !== 'upstream')) return undefined;
    return isLength && response.bodyLength >= 0 ? String(response.bodyLength) : readHeader(response.headers);
  };
  return { read, needsBody: false };
}
