import { NGINX_PREFIX, type Family } from '../family.ts';
import { choice } from '../values.ts';

export const LOGIN_PLUGINS = ['htpasswd-auth', 'auth-request'];

/** Joins the guards that the other annotations have made, so it comes after them. */
export const satisfy: Family = {
  prefix: NGINX_PREFIX,
  names: ['satisfy'],
  guards: true,
  apply(reader, settings) {
    if (!reader.read('satisfy', choice({ any: true, all: false }))) return;
    const { plugins, sharedPlugins } = settings;
    const logins = LOGIN_PLUGINS.filter((name) => name in sharedPlugins);
    const guards = Object.fromEntries(logins.map((name) => [name, sharedPlugins[name]!]));
    // A list of refused addresses admits nobody by itself, or it would let the whole world past the login.
    if (plugins['ip-restriction']?.whitelist !== undefined) guards['ip-restriction'] = plugins['ip-restriction'];
    if (Object.keys(guards).length < 2) return;
    reader.plugin('satisfy', 'satisfy-any', { guards }, 'sharedPlugins');
    for (const name of logins) delete sharedPlugins[name];
    settings.satisfiesAny = 'ip-restriction' in guards;
  },
};
