import { validatePlugins } from '../../../../../dataplane/index.ts';
import { mayRefer } from '../../../core/reference-grant.ts';
import { readSecret } from '../../../core/secrets.ts';
import { INGRESS, INGRESS_GROUP } from '../../spec.ts';
import { type Family, NGINX_PREFIX } from '../family.ts';
import type { Reader } from '../reader.ts';
import { choice, matching } from '../values.ts';

const PLUGIN = 'htpasswd-auth';
const HASHES = 'a bcrypt (cost 4 to 14), $apr1$, $1$, {SHA}, {SSHA} or {PLAIN} hash';
const secretName = matching(/^([a-z0-9-]+\/)?[\w.-]+$/, 'the name of a Secret, or NAMESPACE/NAME');

type Logins = [user: string, hash: string][];

export const basicAuth: Family = {
  prefix: NGINX_PREFIX,
  names: ['auth-type', 'auth-secret', 'auth-secret-type', 'auth-realm'],
  guards: true,
  apply(reader) {
    const type = reader.read('auth-type', choice({ basic: 'basic', digest: 'digest' }));
    if (type === undefined) return;
    if (type === 'digest') return reader.unsupported('auth-type', 'is digest, and Sluice has only basic');
    if (!reader.has('auth-secret')) return reader.invalid('auth-type', 'needs auth-secret');
    const reference = reader.read('auth-secret', secretName);
    const isMap = reader.read('auth-secret-type', choice({ 'auth-file': false, 'auth-map': true }));
    if (reference === undefined) return;
    const [name = '', namespace = reader.namespace] = reference.split('/').reverse();
    const logins = loginsIn(reader, namespace, name, isMap);
    if (typeof logins === 'string') return reader.unresolved('auth-secret', logins);

    const usable = logins.filter(([, hash]) => validatePlugins({ [PLUGIN]: { users: { user: hash } } }).length === 0);
    const label = `Secret ${namespace}/${name}`;
    if (usable.length === 0) return reader.unresolved('auth-secret', `${label} has no user with ${HASHES}`);
    const lost = logins.length - usable.length;
    if (lost > 0) reader.warn('auth-secret', `${lost} of the users in ${label} cannot log in, for want of ${HASHES}`);
    // Of two lines for one user, the first counts.
    const users = Object.fromEntries(usable.reverse());
    reader.plugin('auth-type', PLUGIN, { users, realm: reader.verbatim('auth-realm') }, 'sharedPlugins');
  },
};

function loginsIn({ scope, namespace: own }: Reader, namespace: string, name: string, isMap = false): Logins | string {
  const from = { group: INGRESS_GROUP, kind: INGRESS, namespace: own };
  if (!mayRefer(scope, from, { kind: 'Secret', namespace, name })) {
    return `no ReferenceGrant lets an Ingress in ${own} refer to Secret ${namespace}/${name}`;
  }
  const values = readSecret(scope, namespace, name);
  if (typeof values === 'string') return values;
  if (isMap) return Object.entries(values).map(([user, hash]) => [user, hash.trim()]);
  if (values.auth === undefined) return `Secret ${namespace}/${name} has no key auth`;
  const lines = values.auth.split('\n').filter((line) => !/^\s*(#|$)/.test(line));
  return lines.map((line) => {
    const [user = '', hash = ''] = line.trim().split(':');
    return [user, hash];
  });
}
