import { generateKeyPairSync, sign } from 'node:crypto';
import { consumer, pluginRoute } from '../manifests.mjs';

const TOKENS = 1000;
const { publicKey, privateKey } = generateKeyPairSync('rsa', { modulusLength: 2048 });
const segment = (value) => Buffer.from(JSON.stringify(value)).toString('base64url');

const tokens = Array.from({ length: TOKENS }, (_, index) => {
  const claims = { key: 'issuer', sub: `user-${index}`, exp: Math.floor(Date.now() / 1000) + 86_400 };
  const signed = `${segment({ alg: 'RS256', typ: 'JWT' })}.${segment(claims)}`;
  return `${signed}.${sign('sha256', Buffer.from(signed), privateKey).toString('base64url')}`;
});

export default {
  description: `jwt-auth with RS256 over TLS, and ${TOKENS} different tokens; the peers stay plain`,
  tls: true,
  path: '/signed/item',
  headers: { Authorization: `Bearer ${tokens[0]}` },
  wrkScript: `local requests, turn = {}, 0
function init()
  for index, token in ipairs({ "${tokens.join('", "')}" }) do
    wrk.headers["Authorization"] = "Bearer " .. token
    requests[index] = wrk.format()
  end
end
function request()
  turn = turn % #requests + 1
  return requests[turn]
end`,
  manifests: [
    ...pluginRoute('signed', [{ name: 'jwt-auth' }]),
    consumer('jwt-auth', {
      key: 'issuer',
      algorithm: 'RS256',
      public_key: publicKey.export({ type: 'spki', format: 'pem' }),
    }),
  ],
};
