/** docs/guides/load-balancer.md, behind Debian's HAProxy. The addresses exist only in the tests' own network. */
import { writeFileSync } from 'node:fs';
import { connect } from 'node:net';
import { join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { parseAllDocuments } from 'yaml';
import { parseControllerFlags, translateOptionsOf } from '../cli/controller-flags.ts';
import { Translator } from '../controller/translate/translator.ts';
import { gateway, gatewayClass } from '../test/controller/translate/resources.ts';
import { startBackend } from '../test/support/backend.ts';
import { makeCertificate } from '../test/support/certificates.ts';
import { request } from '../test/support/client.ts';
import { putEvents } from '../test/support/golden.ts';
import { CLI } from '../test/support/process.ts';
import { guideBlock, runManifests } from './support/guides.ts';
import { CHART } from './support/helm.ts';
import { runProgram, scratchFolder, startProgram, tool } from './support/programs.ts';

const [BALANCER, OFFICE, STRANGER] = ['10.0.0.5', '203.0.113.7', '198.51.100.9'];
const FORGED = { 'X-Real-IP': OFFICE, 'X-Forwarded-For': OFFICE, Forwarded: `for=${OFFICE}` };

const HAPROXY = `
global
  maxconn 100
defaults
  mode tcp
  timeout connect 30s
  timeout client 30s
  timeout server 30s
  source ${BALANCER}
listen x-forwarded-for
  mode http
  bind 127.0.0.1:8001
  option forwardfor
  http-request set-header X-Forwarded-Proto https
  server sluice 127.0.0.1:80
listen forwarded
  mode http
  bind 127.0.0.1:8002
  http-request add-header Forwarded for=%[src];proto=http
  server sluice 127.0.0.1:80
listen version-1
  bind 127.0.0.1:8003
  server sluice 127.0.0.1:80 send-proxy
listen version-2
  bind 127.0.0.1:8004
  server sluice 127.0.0.1:80 send-proxy-v2 proxy-v2-options crc32c
listen tls
  bind 127.0.0.1:8005
  server sluice 127.0.0.1:443 send-proxy-v2
listen stream
  bind 127.0.0.1:8006
  server sluice 127.0.0.1:5432 send-proxy
frontend backend-that-reads-the-header
  mode http
  bind 127.0.0.1:8007 accept-proxy
  http-request return status 200 content-type text/plain lf-string "%[src] %[dst_port]"
`;

const httpProxyExample = guideBlock('load-balancer', 'Behind an HTTP proxy');
const [, ...officeRoute] = httpProxyExample.split('---\n');
const tcpProxyGateway = guideBlock('load-balancer', 'Behind a TCP proxy');

const from = (localAddress: string, port: number, headers = {}) =>
  request(`http://127.0.0.1:${port}/`, { localAddress, headers });

async function serve(manifests: string[], ...flags: string[]) {
  const backend = await startBackend();
  return runManifests(manifests, [`--resolve=intranet:80=${backend.address}`, '--access-log=-', ...flags]);
}

function explain(file: string, header: string, ...flags: string[]) {
  const question = ['http://intranet.example/', '--client', BALANCER, '-H', header];
  return runProgram([process.execPath, CLI, 'explain', '-f', file, ...question, ...flags]);
}

beforeAll(async () => {
  for (const address of [BALANCER, OFFICE, STRANGER]) {
    await runProgram(['ip', 'address', 'add', `${address}/32`, 'dev', 'lo']);
  }
  const file = join(scratchFolder('haproxy'), 'haproxy.cfg');
  writeFileSync(file, HAPROXY);
  const haproxy = startProgram(['haproxy', '-db', '-f', file]);
  await haproxy.waitUntil(() => from(OFFICE, 8001));
  return async () => {
    for (const address of [BALANCER, OFFICE, STRANGER]) {
      await runProgram(['ip', 'address', 'delete', `${address}/32`, 'dev', 'lo']);
    }
  };
});

test('behind X-Forwarded-For, the rule, the backend, the log and explain know the client', async () => {
  const sluice = await serve([httpProxyExample]);
  const { headers } = (await from(OFFICE, 8001, { 'X-Forwarded-For': STRANGER })).json;
  expect(headers).toMatchObject({ 'x-real-ip': OFFICE, 'x-forwarded-proto': 'https' });
  await expect.poll(() => sluice.stdout()).toContain(`"${OFFICE}"`);
  expect((await from(STRANGER, 8001, FORGED)).status).toBe(403);
  expect((await from(STRANGER, 80, FORGED)).status).toBe(403);
  expect((await from('127.0.0.1', 80, FORGED)).status).toBe(403);
  expect(await explain(sluice.file, `X-Forwarded-For: ${OFFICE}`)).toContain(`The client is ${OFFICE}`);
});

test('the flags name Forwarded for a Gateway that has no setting of its own', async () => {
  const plainGateway = tcpProxyGateway.replace(/ {2}annotations:.*(?=^spec)/ms, '');
  const flags = ['--real-ip-from=10.0.0.0/24', '--real-ip-header=Forwarded'];
  const { file } = await serve([plainGateway, ...officeRoute], ...flags);
  expect(await explain(file, `Forwarded: for=${OFFICE}`, ...flags)).toContain(`The client is ${OFFICE}`);
  expect((await from(OFFICE, 8002)).json.headers['x-real-ip']).toBe(OFFICE);
  expect((await from(STRANGER, 8002, { Forwarded: `for=${OFFICE};by="` })).status).toBe(403);
});

test('the PROXY protocol names the client on HTTP, HTTPS and TCP, and to a backend', async () => {
  const { cert, key } = await makeCertificate({ names: ['intranet.example'] });
  const secret = { apiVersion: 'v1', kind: 'Secret', metadata: { name: 'tls' }, type: 'kubernetes.io/tls' };
  await serve(
    [
      `${tcpProxyGateway}    - {name: https, protocol: HTTPS, port: 443, tls: {certificateRefs: [{name: tls}]}}`,
      JSON.stringify({ ...secret, stringData: { 'tls.crt': cert, 'tls.key': key } }),
      ...officeRoute,
      guideBlock('load-balancer', 'Tell a TCP backend'),
    ],
    '--resolve=database:5432=127.0.0.1:8007',
    '--workers=2',
  );
  for (const port of [8003, 8004]) {
    expect((await from(OFFICE, port)).json.headers['x-real-ip']).toBe(OFFICE);
    expect((await from(STRANGER, port, FORGED)).status).toBe(403);
  }
  const overTls = (localAddress) =>
    request('https://127.0.0.1:8005/', { localAddress, servername: 'intranet.example', rejectUnauthorized: false });
  expect([(await overTls(OFFICE)).status, (await overTls(STRANGER)).status]).toEqual([200, 403]);
  expect((await from(STRANGER, 8006)).text).toBe(`${STRANGER} 8006`);

  const direct = connect({ host: '127.0.0.1', port: 80, localAddress: STRANGER });
  direct.write(`PROXY TCP4 ${OFFICE} 127.0.0.1 1 80\r\nGET / HTTP/1.1\r\nHost: a\r\n\r\n`);
  expect(Buffer.concat(await direct.toArray()).toString()).toMatch(/^HTTP\/1.1 400/);
});

test("the chart's value reaches a Gateway's listeners, and is refused when it is malformed", async () => {
  async function realIpUnder(values: string) {
    const rendered = await runProgram([tool('helm'), 'template', 'sluice', CHART, '--set', values]);
    const settings = parseAllDocuments(rendered).map((document) => document.toJS()?.data?.['dataplane.yaml']);
    const file = join(scratchFolder('chart'), 'dataplane.yaml');
    writeFileSync(file, settings.find(Boolean));
    const translator = new Translator(translateOptionsOf(parseControllerFlags(['--provision', file])));
    const { changes } = translator.update(putEvents([gatewayClass(), gateway('shop/edge')]));
    return changes.get('shop/edge').find(({ kind }) => kind === 'listeners').value.real_ip;
  }
  expect(await realIpUnder('logLevel=info')).toBeUndefined();
  expect(await realIpUnder('dataplane.realIp.from={10.0.0.0/24},dataplane.realIp.proxyProtocol={80}')).toEqual({
    from: ['10.0.0.0/24'],
    proxy_protocol: true,
  });
  await expect(realIpUnder('dataplane.realIp.from={10.0.0.0/33}')).rejects.toThrow('realIp.from[0]');
});
