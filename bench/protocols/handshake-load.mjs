// Opens a TLS connection for each request. With the argument `resume`, each offers the session of the one before.
import { once } from 'node:events';
import { connect, createSecureContext } from 'node:tls';
import { runClients } from './clients.mjs';

const resumes = process.argv.includes('resume');
// One group for all, so that no proxy is measured on a costlier key exchange than another.
const secureContext = createSecureContext({ ecdhCurve: 'X25519:P-256' });

await runClients(({ port, pathname }) => {
  let session;
  return async () => {
    const offered = session;
    const options = { host: '127.0.0.1', port, servername: 'localhost', rejectUnauthorized: false };
    const socket = connect({ ...options, secureContext, session: offered });
    if (resumes) socket.on('session', (ticket) => (session = ticket));
    socket.write(`GET ${pathname} HTTP/1.1\r\nHost: localhost:${port}\r\nConnection: close\r\n\r\n`);
    const [answer] = await once(socket, 'data');
    if (!answer.toString('latin1').startsWith('HTTP/1.1 200')) throw new Error(`the proxy answered ${answer}`);
    if (offered !== undefined && !socket.isSessionReused()) throw new Error('the proxy did not resume the session');
    await once(socket.resume(), 'close');
  };
});
