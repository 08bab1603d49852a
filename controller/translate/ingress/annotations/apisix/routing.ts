import { APISIX_PREFIX as prefix, type Family } from '../family.ts';
import { integer, strictBoolean, text } from '../values.ts';

export const regexPaths: Family = {
  prefix,
  names: ['use-regex'],
  apply(reader, settings) {
    if (reader.read('use-regex', strictBoolean)) settings.regex = 'apisix';
  },
};

export const redirect: Family = {
  prefix,
  names: ['http-redirect', 'http-redirect-code', 'http-to-https'],
  apply(reader) {
    if (reader.read('http-to-https', strictBoolean)) {
      return reader.plugin('http-to-https', 'redirect', { http_to_https: true });
    }
    const uri = reader.read('http-redirect', text);
    if (uri === undefined) return;
    const status = reader.read('http-redirect-code', integer(301, 308)) ?? 301;
    reader.plugin('http-redirect', 'redirect', { uri, ret_code: status });
  },
};

export const rewrite: Family = {
  prefix,
  names: ['rewrite-target', 'rewrite-target-regex', 'rewrite-target-regex-template'],
  // Without it, clients would reach the paths of the backend that it hides.
  guards: true,
  apply(reader) {
    const [, ...regexNames] = rewrite.names;
    if (reader.has('rewrite-target')) {
      const uri = reader.read('rewrite-target', text);
      if (uri !== undefined) reader.plugin('rewrite-target', 'proxy-rewrite', { uri });
      for (const name of regexNames) {
        if (reader.has(name)) reader.unsupported(name, 'is overruled by rewrite-target', false);
      }
      return;
    }
    const missing = regexNames.find((name) => !reader.has(name));
    if (missing !== undefined)
      return reader.invalid(missing, `is missing, and ${regexNames.join(' and ')} go together`);
    const pair = regexNames.flatMap((name) => reader.read(name, text) ?? []);
    if (pair.length === 2) reader.plugin('rewrite-target-regex', 'proxy-rewrite', { regex_uri: pair });
  },
};
