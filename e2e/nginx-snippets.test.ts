/** Each snippet runs in Sluice, and in nginx at the place where ingress-nginx puts it. */
import { once } from 'node:events';
import { createServer, type RequestListener, type Server } from 'node:http';
import { setImmediate } from 'node:timers/promises';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { parseSnippet } from '../controller/translate/ingress/snippets/parser.ts';
import { DIRECTIVES } from '../controller/translate/ingress/snippets/read.ts';
import { base, ingress, nginx as annotations, service } from '../test/controller/translate/ingress/cluster.ts';
import { startGateway } from '../test/support/gateway.ts';
import { newTranslator, putEvents } from '../test/support/golden.ts';
import { type Case, CASES, type Request } from './snippets/cases.ts';
import { startNginx } from './support/nginx.ts';

/** What each proxy adds by itself, whatever the snippet. */
const OWN_REQUEST_HEADERS = /^(connection|x-(forwarded-.*|original-.*|real-ip|request-id|scheme))$/;
const OWN_RESPONSE_HEADERS = /^(connection|keep-alive|date|server|content-length|transfer-encoding|x-apisix-.*)$/;
const SERVICES = ['blue', 'green'];

const servers: Server[] = [];
const ports: Record<string, number> = {};
let received: object | undefined;
let reference: Awaited<ReturnType<typeof startNginx>>;

const without = (headers: object, pattern: RegExp) =>
  Object.fromEntries(Object.entries(headers).filter(([name]) => !pattern.test(name)));

const backend =
  (name: string): RequestListener =>
  async (request, response) => {
    const { method, url, headers } = request;
    const body = Buffer.concat(await request.toArray()).toString();
    received = { name, method, url, body, headers: without(headers, OWN_REQUEST_HEADERS) };
    const query = new URLSearchParams(url!.split('?')[1]);
    if (query.has('hang')) return;
    response.writeHead(Number(query.get('status') ?? 200), {
      'Content-Type': query.get('type') ?? 'application/json',
      'Last-Modified': 'Mon, 01 Jan 2024 00:00:00 GMT',
      ETag: '"1"',
      'X-Powered-By': name,
      'X-Debug-A': 'a',
      'X-Debug-B': 'b',
      ...Object.fromEntries([...query].filter(([key]) => key === 'location' || key === 'set-cookie')),
    });
    const text = Buffer.from(query.get('text') ?? '{}');
    if (!query.has('slow')) return void response.end(text);
    for (const byte of text) await setImmediate(response.write(Buffer.of(byte)));
    response.end();
  };

const authService: RequestListener = ({ method, headers }, response) => {
  const asked = JSON.stringify([method, headers.host, headers['x-role'], headers['x-token'], headers['x-private']]);
  if (headers.authorization !== 'good') return void response.writeHead(401).end();
  response.writeHead(200, { 'X-User': 'ann', 'X-Asked': asked, 'Set-Cookie': 'session=s1; Path=/' }).end();
};

const hostOf = (each: Case) => `case-${CASES.indexOf(each)}.test`;
const pathsOf = ({ paths = ['/', '/app'] }: Case) => paths.map((path, index) => [path, SERVICES[index]]);

function serverBlock(each: Case, listen: string) {
  const { configuration = '', server = '', auth, rewriteTarget } = each;
  const locations = pathsOf(each).map(
    ([path, name]) => `location ${rewriteTarget ? `~* "^${path}"` : path} {
      ${auth ? 'auth_request /_auth; auth_request_set $auth_cookie $upstream_http_set_cookie; add_header Set-Cookie $auth_cookie;' : ''}
      proxy_set_header X-Scheme $scheme;
      ${configuration.includes('header Host') ? '' : 'proxy_set_header Host $http_host;'}
      ${configuration}
      ${rewriteTarget ? `rewrite "(?i)${path}" ${rewriteTarget} break;` : ''}
      proxy_pass http://${name}.shop.svc.cluster.local;
    }`,
  );
  const authLocation = `location = /_auth { internal; proxy_set_header Content-Length ""; ${auth}
    proxy_pass http://127.0.0.1:${ports.auth}/check; }`;
  return `server { listen ${listen}; server_name ${hostOf(each)}; ${server}
    ${auth ? authLocation : ''} ${locations.join('\n')} }`;
}

beforeAll(async () => {
  for (const [name, handler] of Object.entries({ blue: backend('blue'), green: backend('green'), auth: authService })) {
    const server = createServer(handler).listen(0, '127.0.0.1');
    servers.push(server);
    await once(server, 'listening');
    ports[name] = server.address().port;
  }
  reference = await startNginx(
    (listen) => `
      types { text/plain txt; } default_type text/html; port_in_redirect off; proxy_http_version 1.1;
      upstream upstream_balancer { server 127.0.0.1:${ports.blue}; }
      ${SERVICES.map((name) => `upstream ${name}.shop.svc.cluster.local { server 127.0.0.1:${ports[name]}; }`).join('\n')}
      ${CASES.map((each) => serverBlock(each, listen)).join('\n')}`,
    { modules: ['ngx_http_headers_more_filter_module'] },
  );
});

afterAll(() => {
  for (const server of servers) server.close().closeAllConnections();
});

async function startSluice(each: Case) {
  const given = {
    'configuration-snippet': each.configuration,
    'server-snippet': each.server,
    'auth-snippet': each.auth,
    'auth-url': each.auth && `http://127.0.0.1:${ports.auth}/check`,
    'rewrite-target': each.rewriteTarget,
  };
  const resource = ingress(
    'shop',
    annotations(Object.fromEntries(Object.entries(given).filter(([, value]) => value))),
    pathsOf(each).map((path) => [...path, 'ImplementationSpecific']),
    { host: hostOf(each) },
  );
  const services = SERVICES.flatMap((name) => service(name, ports[name]));
  const { changes, reports } = newTranslator().update(putEvents([...base, ...services, resource]));
  expect(reports.flatMap(({ problems }) => problems).filter(({ severity }) => severity === 'error')).toEqual([]);
  const gateway = await startGateway();
  expect(await gateway.apply(...changes.get('edge/public').filter(({ kind }) => kind !== 'listeners'))).toEqual([]);
  return gateway;
}

/** All that the client and the backend saw, but for the wording of the proxy's own error pages. */
async function observe(proxy: Pick<typeof reference, 'request'>, host: string, { path, ...options }: Request) {
  received = undefined;
  const response = await proxy
    .request(path, { ...options, headers: { Host: host, ...options.headers } })
    .catch(() => {});
  if (response === undefined) return { status: 'closed' };
  const { status, text } = response;
  const headers = without(response.headers, OWN_RESPONSE_HEADERS);
  if (headers.expires && !/1970|2037/.test(headers.expires)) {
    headers.expires = Math.round((Date.parse(headers.expires) - Date.now()) / 60_000) + 1;
  }
  const isOwnPage = status >= 300 && status !== 418 && !headers['x-debug-b'] && !headers['last-modified'];
  if (isOwnPage) delete headers['content-type'];
  // nginx sends "upstream_balancer" where Sluice keeps the client's.
  if (received?.headers.host === 'upstream_balancer') received.headers.host = host;
  return { status, headers, text: isOwnPage ? undefined : text, received };
}

test.for(CASES.map((each) => [each.title, each] as const))('%s', async ([, each]) => {
  const sluice = await startSluice(each);
  for (const [given, status] of each.requests) {
    const request = typeof given === 'string' ? { path: given } : given;
    const label = `${request.method ?? 'GET'} ${request.path}`;
    const expected = await observe(reference, hostOf(each), request);
    expect.soft(expected.status, `nginx, ${label}`).toBe(status);
    expect.soft(await observe(sluice, hostOf(each), request), label).toEqual(expected);
  }
});

test("the cases have every supported directive that Debian's nginx knows", () => {
  const namesIn = (directives) => directives.flatMap(({ name, block = [] }) => [name, ...namesIn(block)]);
  const used = CASES.flatMap(({ configuration = '', server = '', auth = '' }) =>
    [configuration, server, auth].flatMap((text) => namesIn(parseSnippet(text))),
  );
  expect([...DIRECTIVES.keys()].filter((name) => !used.includes(name) && !name.startsWith('brotli'))).toEqual([]);
});
