/** Finds secrets that no schema marks: in headers, URLs and conditions, and under names that give them away. */
import { isJsonObject, type Json } from '../../../dataplane/index.ts';

export const HIDDEN = '******';

/** Header, argument and variable names whose values are not credentials. Any other's may be. */
const HARMLESS_NAME = new RegExp(
  '^(?:http-)?(?:accept(?:-.+)?|access-control-.+|cache-control|content-.+|expires|host|origin|referrer-policy|server|' +
    'strict-transport-security|user-agent|vary|x-(?:content-type|frame)-options|x-forwarded-(?:for|host|port|prefix|proto)|x-real-ip)$',
);
const SECRET_NAME = /(?:^|[-_])(?:api_?key|authorization|passw(?:or)?d|secret|token)$/i;
/** The variables that hold what a client chose to send. */
const CLIENT_VARIABLE =
  /^(?:(?:http|sent_http|upstream_http|cookie|arg|post_arg)[_.]|args$|query_string$|request(?:_uri|_body)?$|jwt_)/i;
const HEADER_FIELD = /(?:^|_)headers$/;
const LUA_FIELD = /^(?:filter_func|script|functions)$/;
const QUERY_FIELD = /(?:^|_)(?:params|query|args)$/;
const ONLY_VARIABLES = /^(?:\$\w+|\$\{\w+\})*$/;
const OPERATOR = /^(?:!|==|~=|~~|~\*|[<>]=?|in|has|ipmatch)$/i;
const URL_OR_TARGET = /^(?:[a-z][\w+.-]*:\/\/|[/$])/i;
/** Long, with a digit, and without separators, as in a webhook's URL. */
const TOKEN_SEGMENT = /(?<=\/)(?=[^/]*\d)(?=[^/]*[a-z])[\w:-]{20,}(?=\/|$)/gi;

const isHarmless = (name: string): boolean => HARMLESS_NAME.test(name.toLowerCase().replaceAll('_', '-'));
const mayBeSecret = (variable: string): boolean => CLIENT_VARIABLE.test(variable) && !isHarmless(variable);

/** A copy of `value`, which stands in the field `name`, with whatever may be a secret hidden. */
export function hideLikelySecrets(value: Json | undefined, name = ''): Json | undefined {
  if (HEADER_FIELD.test(name)) return typeof value === 'string' ? hideLine(value) : hideHeaders(value, name);
  if (typeof value === 'string') {
    if (LUA_FIELD.test(name)) return value.replace(/(["'])(?:\\.|(?!\1).)+\1|\[(=*)\[.*?\]\2\]/gs, `"${HIDDEN}"`);
    return SECRET_NAME.test(name) || name === 'http_req_body' ? hideValue(name, value) : hideInUrl(value);
  }
  if (name === 'lua-script' && isJsonObject(value)) {
    return { ...(hideLikelySecrets(value) as object), source: hideLikelySecrets(value['source'], 'script') };
  }
  if (Array.isArray(value)) {
    if (name === 'functions') return value.map((item) => hideLikelySecrets(item, name) ?? null);
    return isComparison(value) ? hideOperand(value) : value.map((item) => hideLikelySecrets(item) ?? null);
  }
  if (!isJsonObject(value)) return value;
  if (QUERY_FIELD.test(name) && name !== 'discovery_args') return hideHeaders(value, '');
  return Object.fromEntries(Object.entries(value).map(([key, item]) => [key, hideLikelySecrets(item, key)]));
}

/** Plugins write headers as maps, as `Name: value` lines or as `{name, value}`, alone or under `set` and `add`. */
function hideHeaders(value: Json | undefined, name: string): Json | undefined {
  if (Array.isArray(value)) {
    // A list of text names headers, unless it is the several values of one.
    const isValues = !HEADER_FIELD.test(name) && !['set', 'add', 'remove'].includes(name);
    return value.map((item) =>
      typeof item === 'string' && !isValues ? hideLine(item) : (hideHeaders(item, name) ?? null),
    );
  }
  if (!isJsonObject(value)) return value === undefined || typeof value === 'boolean' ? value : hideValue(name, value);
  if (typeof value.name === 'string' && 'value' in value)
    return { ...value, value: hideHeaders(value.value, value.name) };
  return Object.fromEntries(Object.entries(value).map(([key, item]) => [key, hideHeaders(item, key)]));
}

function hideLine(line: string): string {
  const [, name, value] = /^([^:]+):\s*(.+)$/s.exec(line) ?? [];
  return name === undefined || hideValue(name, value!) === value ? line : `${name}: ${HIDDEN}`;
}

function hideValue(name: string, value: Json): Json {
  return isHarmless(name) || ONLY_VARIABLES.test(String(value)) ? value : HIDDEN;
}

function isComparison([variable, operator, ...rest]: Json[]): boolean {
  if (typeof variable !== 'string' || typeof operator !== 'string') return false;
  return mayBeSecret(variable) && (rest.length === 0 || OPERATOR.test(operator));
}

/** In an explanation: a variable, its operator, and JSON that is whole or was cut off after 120 characters. */
const SPELT_COMPARISON =
  /([^\s(]+) ((?:! )?(?:==|~[=~*]|[<>]=?|in|has|ipmatch)) (?:["[].{119}\.{3}|"(?:\\.|[^"\\])*"|\[(?:"(?:\\.|[^"\\])*"|[^"\]])*\]|-?[\d.]+)/gi;

/** Hides the same operands in a sentence that spells conditions out. */
export function hideSpeltOperands(sentence: string): string {
  return sentence.replace(SPELT_COMPARISON, (whole, variable: string, operator: string) =>
    mayBeSecret(variable) ? `${variable} ${operator} ${HIDDEN}` : whole,
  );
}

function hideOperand(comparison: Json[]): Json[] {
  return comparison.at(-1) === null ? comparison : comparison.with(-1, HIDDEN);
}

function hideInUrl(text: string): string {
  if (!URL_OR_TARGET.test(text) || /^\$(?:env|secret):\/\//i.test(text)) return text;
  const [, origin = '', path = '', query] = /^([^/?]*:\/\/[^/?]*)?([^?]*)(?:\?(.*))?$/s.exec(text)!;
  const shownOrigin = origin.replace(/\/\/.*@/s, `//${HIDDEN}@`);
  const shownPath = origin === '' ? path : path.replace(TOKEN_SEGMENT, HIDDEN);
  if (query === undefined) return shownOrigin + shownPath;
  const shownArguments = query.split('&').map((argument) => {
    const equals = argument.indexOf('=');
    // Without an origin or `=`, the `?` may be a regular expression's.
    if (equals === -1 && origin === '') return argument;
    return ONLY_VARIABLES.test(argument.slice(equals + 1)) ? argument : argument.slice(0, equals + 1) + HIDDEN;
  });
  return `${shownOrigin}${shownPath}?${shownArguments.join('&')}`;
}
