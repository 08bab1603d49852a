import { NGINX_PREFIX as prefix, type Family } from '../family.ts';
import { boolean, integer, matching } from '../values.ts';
import { readTemplate } from './references.ts';

/** Before authentication, as in nginx. */
const REDIRECT_PRIORITY = 5000;
const url = matching(/^(?:https?|\$\{?\w*scheme\}?):\/\/\S+$/, 'an http or https URL');

export const https: Family = {
  prefix,
  names: ['ssl-redirect', 'force-ssl-redirect'],
  apply(reader, settings) {
    const withTls = reader.read('ssl-redirect', boolean);
    if (withTls !== undefined) settings.httpsRedirect = withTls ? 'with-tls' : undefined;
    if (reader.read('force-ssl-redirect', boolean)) settings.httpsRedirect = 'always';
  },
};

export const elsewhere: Family = {
  prefix,
  names: ['permanent-redirect', 'permanent-redirect-code', 'temporal-redirect', 'temporal-redirect-code'],
  apply(reader, settings) {
    const isTemporary = reader.has('temporal-redirect');
    const name = isTemporary ? 'temporal-redirect' : 'permanent-redirect';
    const uri = readTemplate(reader, settings, name, url);
    if (uri === undefined) return;
    const status = reader.read(`${name}-code`, integer(300, 308)) ?? (isTemporary ? 302 : 301);
    reader.plugin(name, 'redirect', { uri, ret_code: status, _meta: { priority: REDIRECT_PRIORITY } });
  },
};

export const appRoot: Family = {
  prefix,
  names: ['app-root'],
  apply(reader, settings) {
    settings.appRoot = readTemplate(
      reader,
      settings,
      'app-root',
      matching(/^\/[^\s\\]+$/, 'a path below /, such as /app'),
    );
  },
};
