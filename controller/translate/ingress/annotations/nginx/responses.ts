/** Annotations that change what the client gets. */
import type { JsonObject } from '../../../../../dataplane/index.ts';
import { readHeaderMap } from '../../header-maps.ts';
import { nginxConfigOf } from '../../nginx-config/config.ts';
import { NGINX_PREFIX as prefix, type Family, type Settings } from '../family.ts';
import type { Reader } from '../reader.ts';
import { boolean, integer, listOf, matching, text } from '../values.ts';
import { readReference, templateIn } from './references.ts';

const PLUGIN = 'gateway-headers';
const KIB = 1024;

/** As nginx reads the pair: `~` starts a pattern, and `~*` one in any letter case. */
function replacementOf(
  reader: Reader,
  settings: Settings,
  name: string,
  from: string,
  to: string,
): JsonObject | undefined {
  const target = templateIn(reader, settings, name, to);
  if (target === undefined) return undefined;
  if (from.startsWith('~'))
    return { regex: from.startsWith('~*') ? `(?i)${from.slice(2)}` : from.slice(1), to: target };
  const start = templateIn(reader, settings, name, from);
  return start === undefined ? undefined : { from: start, to: target };
}

export const redirects: Family = {
  prefix,
  names: ['proxy-redirect-from', 'proxy-redirect-to'],
  apply(reader, settings) {
    const from = reader.read('proxy-redirect-from', text);
    if (from === undefined) return;
    const to = reader.read('proxy-redirect-to', text);
    // `default` replaces the name of nginx's upstream block, which no backend ever sees.
    if (from === 'off' || from === 'default') return;
    if (to === undefined || to === 'off') return reader.invalid('proxy-redirect-from', 'needs proxy-redirect-to');
    const replacement = replacementOf(reader, settings, 'proxy-redirect-from', from, to);
    if (replacement) reader.extendPlugin('proxy-redirect-from', PLUGIN, { redirects: [replacement] });
  },
};

const pairOrOff = matching(/^(?:off|\S+\s+(?:"[^"]*"|\S+))$/, 'off, or what to replace and its replacement');

export const cookies: Family = {
  prefix,
  names: ['proxy-cookie-domain', 'proxy-cookie-path'],
  apply(reader, settings) {
    for (const [name, field] of Object.entries({
      'proxy-cookie-domain': 'cookie_domains',
      'proxy-cookie-path': 'cookie_paths',
    })) {
      const [, from, to = ''] = /^(\S+)\s+(.*)$/s.exec(reader.read(name, pairOrOff) ?? '') ?? [];
      const replacement = from && replacementOf(reader, settings, name, from, to.replace(/^"(.*)"$/, '$1'));
      if (replacement) reader.extendPlugin(name, PLUGIN, { [field]: [replacement] });
    }
  },
};

export const customHeaders: Family = {
  prefix,
  names: ['custom-headers'],
  apply(reader) {
    const reference = readReference(reader, 'custom-headers', 'ConfigMap');
    if (reference === undefined) return;
    const { headers, mistakes } = readHeaderMap(reader.scope, ...reference);
    for (const mistake of mistakes) reader.unresolved('custom-headers', mistake);
    const { allowedCustom } = nginxConfigOf(reader.scope).headers;
    const refused = Object.keys(headers).filter((name) => allowedCustom?.includes(name.toLowerCase()) === false);
    if (refused.length > 0)
      return reader.unresolved(
        'custom-headers',
        `global-allowed-response-headers does not list ${refused.join(' or ')}`,
      );
    if (Object.keys(headers).length > 0) reader.extendPlugin('custom-headers', PLUGIN, { response: headers });
  },
};

const statuses = listOf(matching(/^[3-5]\d\d$/, 'a status from 300 to 599'));

export const errors: Family = {
  prefix,
  names: ['custom-http-errors', 'default-backend', 'disable-proxy-intercept-errors'],
  apply(reader, settings) {
    settings.fallbackService = reader.read(
      'default-backend',
      matching(/^[a-z0-9-]+$/, "the name of a Service in the Ingress's namespace"),
    );
    // An empty list turns the ConfigMap's off.
    const codes = reader.verbatim('custom-http-errors')?.trim()
      ? reader.read('custom-http-errors', statuses)
      : undefined;
    if (!reader.read('disable-proxy-intercept-errors', boolean)) settings.errorCodes = codes?.map(Number);
  },
};

export const speed: Family = {
  prefix,
  names: ['limit-rate', 'limit-rate-after'],
  apply(reader) {
    const rate = reader.read('limit-rate', integer(0));
    // A snippet may set the rate.
    if (rate === undefined && !['configuration-snippet', 'server-snippet'].some((name) => reader.hasOther(name)))
      return;
    const after = reader.read('limit-rate-after', integer(0)) ?? 0;
    if (rate) reader.plugin('limit-rate', 'limit-rate', { rate: rate * KIB, after: after * KIB });
  },
};

export const accessLog: Family = {
  prefix,
  names: ['enable-access-log'],
  apply(reader, settings) {
    settings.logsRequests = reader.read('enable-access-log', boolean);
  },
};
