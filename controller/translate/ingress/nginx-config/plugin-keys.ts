/** The keys that put a plugin on every route. */
import { type Expression, type JsonObject, type PluginConfigs, validatePlugins } from '../../../../dataplane/index.ts';
import { addressRanges, boolean, integer, listOf, size, text, type ValueType } from '../annotations/values.ts';
import { escapeRegex } from '../patterns.ts';
import type { KeyReader } from './key-reader.ts';

const COMPRESSED_TYPES = `application/atom+xml application/javascript application/json application/rss+xml
  application/vnd.ms-fontobject application/x-font-ttf application/x-javascript application/x-web-app-manifest+json
  application/xhtml+xml application/xml font/opentype image/svg+xml image/x-icon text/css text/javascript text/plain
  text/x-component`.split(/\s+/);

const mediaTypes: ValueType<string[]> = {
  expected: 'media types, with spaces between',
  parse: (given) => given.split(/\s+/),
};

function compression(
  keys: KeyReader,
  name: string,
  levels: ValueType<number>,
  level: number,
  minLength: number,
): JsonObject {
  const types = keys.read(`${name}-types`, mediaTypes) ?? COMPRESSED_TYPES;
  return {
    // nginx always compresses HTML.
    types: types.includes('*') ? '*' : [...new Set(['text/html', ...types])],
    comp_level: keys.read(`${name}-level`, levels) ?? level,
    min_length: Math.max(keys.read(`${name}-min-length`, size) ?? minLength, 1),
    vary: true,
  };
}

/** As in nginx's `map`: `~` starts a pattern, `~*` one in any letter case, and anything else is the whole value. */
function conditionOn(variable: string, written: string): Expression {
  const entry = written.replace(/^(["'])(.*)\1$/, '$2');
  if (entry.startsWith('~*')) return [[variable, '~*', entry.slice(2)]];
  return [entry.startsWith('~') ? [variable, '~~', entry.slice(1)] : [variable, '~*', `^${escapeRegex(entry)}$`]];
}

const refusing = (vars: Expression[]): PluginConfigs => ({ 'fault-injection': { abort: { http_status: 403, vars } } });

function blockedBy(keys: KeyReader, key: string, variable: string): Expression[] {
  const conditions = (keys.read(key, listOf(text), true) ?? []).map((entry) => conditionOn(variable, entry));
  const [error] = conditions.length > 0 ? validatePlugins(refusing(conditions)) : [];
  if (error !== undefined) keys.invalid(key, error.reason, true);
  return error === undefined ? conditions : [];
}

export function readPluginKeys(keys: KeyReader): PluginConfigs {
  const gzip = compression(keys, 'gzip', integer(1, 9), 1, 256);
  const brotli = compression(keys, 'brotli', integer(0, 11), 4, 20);
  const addresses = keys.read('block-cidrs', addressRanges, true);
  const blocked = [
    ...(addresses ? [[['remote_addr', 'ipmatch', addresses]]] : []),
    ...blockedBy(keys, 'block-user-agents', 'http_user_agent'),
    ...blockedBy(keys, 'block-referers', 'http_referer'),
  ];
  return {
    ...(keys.read('use-gzip', boolean) && { gzip }),
    ...(keys.read('enable-brotli', boolean) && { brotli }),
    ...(blocked.length > 0 && refusing(blocked)),
  };
}
