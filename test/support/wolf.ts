import { startBackend } from './backend.ts';

export const WOLF_USER = { id: 7, username: 'ada', nickname: 'Ada Ł' };

/**
 * Stands in for a Wolf server with one user, whose password is `open-sesame` and whose token is `good`. She may do
 * anything outside `/admin`. `scripted` holds answers to give first, as status and text.
 */
export async function startWolf(options: { host?: string; tls?: boolean } = {}) {
  const asked = [];
  const scripted: [number, string][] = [];
  const { url } = await startBackend({
    ...options,
    async handler(request, response) {
      const { pathname, searchParams } = new URL(request.url!, url);
      const call = `${request.method} ${pathname.replace('/wolf/rbac/', '')}`;
      const body = JSON.parse(Buffer.concat(await request.toArray()).toString() || '{}');
      const given = { ...Object.fromEntries(searchParams), ...body };
      asked.push({ call, ...given });
      const [status, text] = scripted.shift() ?? answer(call, given, request.headers['x-rbac-token']);
      response.writeHead(status).end(text);
    },
  });
  return { url, asked, scripted };
}

function answer(call: string, given, token): [number, string] {
  const reply = (status: number, reason = '', data = {}): [number, string] => [
    status,
    JSON.stringify({ ok: reason === '', reason, data }),
  ];
  const userInfo = WOLF_USER;
  if (call === 'POST login.rest') {
    return given.password === 'open-sesame'
      ? reply(200, '', { token: 'good', userInfo })
      : reply(200, 'ERR_PASSWORD_ERROR');
  }
  if (token !== 'good') return reply(401, 'ERR_TOKEN_INVALID');
  if (call === 'GET user_info') return reply(200, '', { userInfo });
  if (call === 'POST change_pwd')
    return reply(200, given.oldPassword === 'open-sesame' ? '' : 'ERR_OLD_PASSWORD_INCORRECT');
  if (call !== 'GET access_check') return [404, 'Not Found'];
  return given.resName.startsWith('/admin')
    ? reply(403, 'ERR_ACCESS_DENIED', { userInfo })
    : reply(200, '', { userInfo });
}
