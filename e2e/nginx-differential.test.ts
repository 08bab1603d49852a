import fc from 'fast-check';
import { beforeAll, expect, test } from 'vitest';
import { seeded } from '../test/support/seeded.ts';
import { differingParts, LISTED, partsOf } from './differential/comparison.ts';
import { askHttp1, askHttp2, type Http2Message, startBackends } from './differential/ends.ts';
import { differencesOf, exchanges, requestOf, responseOf } from './differential/generator.ts';
import { HTTP2_BACKEND_TABLE } from './differential/http2-table.ts';
import { type Proxy, startReference, startSluice } from './differential/proxies.ts';
import { EARLY_HINTS, TABLE } from './differential/table.ts';

let backends: Awaited<ReturnType<typeof startBackends>>;
let proxies: Record<'nginx' | 'sluice', Proxy>;

beforeAll(async () => {
  backends = await startBackends();
  const { http1, http2 } = backends;
  proxies = { nginx: await startReference(http1, http2), sluice: await startSluice(http1, http2) };
});

async function through(proxy: Proxy, request: string | Http2Message, answer: string | Http2Message) {
  Object.assign(backends.state, { answer, received: undefined });
  const response = await (typeof request === 'string'
    ? askHttp1(proxy.http1Port, request)
    : askHttp2(proxy.http2Port, request));
  return partsOf(backends.state.received, response);
}

/** Fails on a difference in any part that the manual does not list under one of `names`. */
async function compare(request: string | Http2Message, answer: string | Http2Message, names: string[]) {
  const nginx = await through(proxies.nginx, request, answer);
  const sluice = await through(proxies.sluice, request, answer);
  const differing = differingParts(nginx, sluice);
  const listed = names.flatMap((name) => LISTED.get(name) ?? []);
  const unlisted = (parts: typeof nginx) =>
    differing.filter((part) => !listed.includes(part)).map((part) => [part, parts[part]]);
  expect(unlisted(sluice)).toEqual(unlisted(nginx));
  return { sluice, differing };
}

test.for(TABLE.map((row) => [row.title, row] as const))('%s', async ([, { request, response, differs }]) => {
  const { sluice, differing } = await compare(request, response, differs ? [differs[0]] : []);
  if (differs === undefined) return;
  expect(differing).toEqual(LISTED.get(differs[0]));
  expect(sluice).toMatchObject(differs[1]);
});

test.for(HTTP2_BACKEND_TABLE)('with an HTTP/2 backend: $name', async ({ name, request, answer, throughSluice }) => {
  const { sluice, differing } = await compare(request, answer, [name]);
  expect(differing).toEqual(LISTED.get(name));
  expect(sluice).toMatchObject(throughSluice);
});

test('every difference that the manual lists is shown', () => {
  const names = [...TABLE.flatMap(({ differs }) => differs?.[0] ?? []), ...HTTP2_BACKEND_TABLE.map(({ name }) => name)];
  const shown = [...names, 'interim-responses'];
  expect([...LISTED.keys()].sort()).toEqual([...new Set(shown)].sort());
});

test('only Sluice gives an HTTP/2 client the response that follows early hints', async () => {
  const request: Http2Message = { headers: [[':authority', 'app.test:1']], body: undefined };
  expect(await through(proxies.sluice, request, EARLY_HINTS.response)).toMatchObject({
    outcome: { status: 200 },
    'response body': 'ok',
  });
  await expect(through(proxies.nginx, request, EARLY_HINTS.response)).rejects.toThrow(/protocol.error/i);
});

test('generated exchanges arrive alike, in HTTP/1.1 and HTTP/2 on both sides', async () => {
  await fc.assert(
    fc.asyncProperty(exchanges, async (exchange) => {
      const { sluice } = await compare(requestOf(exchange), responseOf(exchange), differencesOf(exchange));
      expect(sluice.outcome).toEqual({ forwarded: true, status: parseInt(exchange.status), complete: true });
    }),
    seeded(600),
  );
});
