import { NGINX_PREFIX as prefix, type Family } from '../family.ts';
import { boolean, matching, text } from '../values.ts';

const replacement = matching(/^(\/|\$\d|https?:\/\/)\S*$/, 'a path or a URL, which may hold $1 to $9');

export const target: Family = {
  prefix,
  names: ['rewrite-target', 'use-regex'],
  // Without it, clients would reach the paths of the backend that it hides.
  guards: true,
  apply(reader, settings) {
    if (reader.read('use-regex', boolean)) settings.regex = 'nginx';
    // Charts leave it empty for no rewrite.
    if (!reader.verbatim('rewrite-target')) return;
    const given = reader.read('rewrite-target', replacement);
    if (given === undefined) return;
    if (/\$(?!\d|\{\d\})|\?$/.test(given)) {
      return reader.unsupported('rewrite-target', 'has a variable other than $1 to $9, or ends in ?');
    }
    settings.rewriteTarget = given;
  },
};

export const headers: Family = {
  prefix,
  names: ['upstream-vhost', 'x-forwarded-prefix'],
  apply(reader) {
    const host = reader.read('upstream-vhost', text);
    if (host !== undefined) reader.extendPlugin('upstream-vhost', 'proxy-rewrite', { host });
    const forwarded = reader.read('x-forwarded-prefix', text);
    if (forwarded === undefined) return;
    reader.extendPlugin('x-forwarded-prefix', 'proxy-rewrite', { headers: { 'X-Forwarded-Prefix': forwarded } });
  },
};
