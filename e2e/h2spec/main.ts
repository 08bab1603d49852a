// Runs h2spec against an HTTPS listener, and exits with its code. Arguments go to h2spec.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { pino } from 'pino';
import { DEFAULT_SETTINGS } from '../../dataplane/model/settings.ts';
import { DataPlane } from '../../dataplane/serve/dataplane.ts';
import { makeCertificate } from '../../test/support/certificates.ts';

const backend = createServer((request, response) => request.resume().on('end', () => response.end('a short body')));
await once(backend.listen(0, '127.0.0.1'), 'listening');
const upstream = { nodes: { [`127.0.0.1:${(backend.address() as AddressInfo).port}`]: 1 } };
const certificate = await makeCertificate({ names: ['localhost'] });

const dataPlane = new DataPlane(DEFAULT_SETTINGS, pino({ level: 'error' }));
await dataPlane.apply([
  { kind: 'listeners', id: 'https', value: { id: 'https', protocol: 'HTTPS', address: '127.0.0.1', port: 0 } },
  { kind: 'ssls', id: 'local', value: { id: 'local', sni: 'localhost', ...certificate } },
  { kind: 'routes', id: 'all', value: { id: 'all', uri: '/*', upstream } },
]);

const target = ['--host=localhost', `--port=${dataPlane.portOf('https')}`, '--tls', '--insecure'];
const h2spec = spawn('go', ['tool', 'h2spec', '--strict', ...target, ...process.argv.slice(2)], {
  cwd: new URL('.', import.meta.url),
  stdio: 'inherit',
});
const [code] = await once(h2spec, 'close');
process.exit(code ?? 1);
