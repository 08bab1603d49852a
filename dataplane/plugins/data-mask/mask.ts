import { compileEach } from '../../plugin-kit/handlers/index.ts';
import { compileJsonPath } from '../../plugin-kit/json-schema/index.ts';
import type { LogMask } from '../../plugin-kit/logging/index.ts';
import { encodeArgument } from '../../plugin-kit/messages/index.ts';
import {
  compileRegex,
  compileReplacement,
  type HeaderList,
  type Json,
  parseBoundedJson,
  parseUrlEncoded,
  withinField,
} from '../../sdk/index.ts';
import type { Config, Rule } from './schema.ts';

/** Gives what to log in place of a value; undefined removes it. */
type Edit = (value: string) => string | undefined;
type NamedEdit = Rule & { edit: Edit };

const LOOKS_LIKE_JSON = /^\s*[[{]/;

function compileEdit({ action, regex, value }: Rule): Edit {
  if (action !== 'regex') return () => (action === 'replace' ? value : undefined);
  const pattern = withinField('regex', () => compileRegex(regex!));
  const replacement = withinField('value', () => compileReplacement(value!));
  return (text) => pattern.replace(text, replacement);
}

/** A query or a form. The fields that no rule changes keep their spelling. */
function maskFields(encoded: string, rules: NamedEdit[]): string {
  if (rules.length === 0) return encoded;
  const pairs = encoded.split('&').flatMap((pair) => {
    const [name, [original] = []] = [...parseUrlEncoded(pair)][0] ?? [];
    let value = original;
    for (const rule of rules) if (rule.name === name && value !== undefined) value = rule.edit(value);
    if (value === original) return pair;
    return value === undefined ? [] : `${pair.split('=', 1)[0]}=${encodeArgument(value)}`;
  });
  return pairs.join('&');
}

function maskHeader(headers: HeaderList, { name, edit }: NamedEdit): void {
  const values = headers.getAll(name).flatMap((value) => edit(value) ?? []);
  headers.delete(name);
  for (const value of values) headers.append(name, value);
}

function compileJsonRule({ name, action, edit }: NamedEdit): (document: Json) => void {
  const find = withinField('name', () => compileJsonPath(name.startsWith('$') ? name : `$.${name}`));
  return (document) => {
    // Every holder is found before any changes, and from the last, since a removal moves the items after it.
    const places = find(document).map(({ value, location }) => ({
      value,
      key: location.at(-1),
      holder: location.slice(0, -1).reduce((parent, key) => (parent as Record<string, Json>)[key]!, document),
    }));
    for (const { value, key, holder } of places.reverse()) {
      if (key === undefined || (action === 'regex' && typeof value === 'object')) continue;
      const text = typeof value === 'object' ? '' : String(value);
      const masked = edit(text);
      if (masked === undefined && Array.isArray(holder)) holder.splice(Number(key), 1);
      else if (masked === undefined) Reflect.deleteProperty(holder as object, key);
      else if (masked !== text || action === 'replace') Reflect.set(holder as object, key, masked);
    }
  };
}

export function compileMask(config: Config): LogMask {
  const rules = compileEach('request', config.request, (rule) => {
    const named = { ...rule, edit: compileEdit(rule) };
    return {
      ...named,
      inJson: rule.type === 'body' && rule.body_format === 'json' ? compileJsonRule(named) : undefined,
    };
  });
  const ofType = (type: Rule['type']): typeof rules => rules.filter((rule) => rule.type === type);
  const [queryRules, headerRules, bodyRules] = [ofType('query'), ofType('header'), ofType('body')];
  const formRules = bodyRules.filter((rule) => rule.body_format === 'urlencoded');
  const jsonRules = bodyRules.flatMap((rule) => rule.inJson ?? []);

  /** A body that cannot be masked, such as JSON that a logger has cut short, is not logged at all. */
  function maskBody(body: string): string | undefined {
    if (Buffer.byteLength(body) > config.max_body_size) return undefined;
    if (jsonRules.length === 0 || !LOOKS_LIKE_JSON.test(body)) return maskFields(body, formRules);
    try {
      const document = parseBoundedJson(body);
      if (document === undefined) return undefined;
      for (const apply of jsonRules) apply(document);
      return JSON.stringify(document);
    } catch {
      return undefined;
    }
  }

  return (request) => {
    request.sentQuery = maskFields(request.sentQuery, queryRules);
    request.query = maskFields(request.query, queryRules);
    for (const rule of headerRules) maskHeader(request.headers, rule);
    if (request.body !== undefined && bodyRules.length > 0) request.body = maskBody(request.body);
  };
}
