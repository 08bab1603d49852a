import { NGINX_PREFIX, type Family } from '../family.ts';
import { boolean, choice, integer, matching, token } from '../values.ts';

const attribute = matching(/^[!-:<-~]+$/, 'text without spaces or semicolons');
const lifetime = integer(1);
const COOKIE_PARTS = ['name', 'path', 'domain', 'samesite', 'secure', 'max-age', 'expires', 'change-on-failure'];

export const affinity: Family = {
  prefix: NGINX_PREFIX,
  names: [
    'affinity',
    'affinity-mode',
    'affinity-canary-behavior',
    ...COOKIE_PARTS.map((part) => `session-cookie-${part}`),
  ],
  apply(reader, settings) {
    if (!reader.read('affinity', choice({ cookie: true }))) return;
    if (reader.read('affinity-mode', choice({ persistent: false, balanced: true }))) {
      reader.unsupported('affinity-mode', 'is balanced, but a session stays on its pod when more are added');
    }
    if (reader.read('affinity-canary-behavior', choice({ sticky: false, legacy: true }))) {
      reader.unsupported('affinity-canary-behavior', 'is legacy, but a session stays on its side of a canary');
    }
    if (reader.read('session-cookie-change-on-failure', boolean) === false) {
      reader.unsupported('session-cookie-change-on-failure', 'is false, but a session moves when its pod fails');
    }
    const expires = reader.read('session-cookie-expires', lifetime);
    const maxAge = reader.read('session-cookie-max-age', lifetime) ?? expires;
    settings.affinity = {
      name: reader.read('session-cookie-name', token) ?? 'INGRESSCOOKIE',
      absolute_timeout: maxAge,
      cookie: {
        permanent: maxAge !== undefined,
        path: reader.read('session-cookie-path', attribute),
        domain: reader.read('session-cookie-domain', attribute),
        same_site: reader.read('session-cookie-samesite', choice({ Strict: 'Strict', Lax: 'Lax', None: 'None' })),
        secure: reader.read('session-cookie-secure', boolean) || undefined,
      },
    };
  },
};
