import { NGINX_PREFIX as prefix, type Family } from '../family.ts';
import { boolean, matching } from '../values.ts';
import { readTemplate, templateIn } from './references.ts';

const replacement = matching(/^(\/|\$|https?:\/\/)\S*$/, 'a path or a URL, which may hold variables');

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
    settings.rewriteTarget = given;
    if (/\$(?!\d|\{\d\})|\?$/.test(given))
      settings.rewriteTemplate = templateIn(reader, settings, 'rewrite-target', given);
  },
};

export const headers: Family = {
  prefix,
  names: ['upstream-vhost', 'x-forwarded-prefix'],
  apply(reader, settings) {
    const host = readTemplate(reader, settings, 'upstream-vhost');
    if (host?.includes('$')) settings.upstreamHost = host;
    else if (host !== undefined) reader.extendPlugin('upstream-vhost', 'proxy-rewrite', { host });
    const forwarded = readTemplate(reader, settings, 'x-forwarded-prefix');
    if (forwarded === undefined) return;
    reader.extendPlugin('x-forwarded-prefix', 'proxy-rewrite', { headers: { 'X-Forwarded-Prefix': forwarded } });
  },
};
