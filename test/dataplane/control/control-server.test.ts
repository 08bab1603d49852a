import { once } from 'node:events';
import { connect } from 'node:net';
import { pino } from 'pino';
import { expect, onTestFinished, test } from 'vitest';
import { HttpPushTarget } from '../../../controller/publish/http-target.ts';
import { startControlServer } from '../../../dataplane/control/control-server.ts';
import { HeldConfig } from '../../../dataplane/control/held-config.ts';
import { Receiver } from '../../../dataplane/control/receiver.ts';
import type { Push } from '../../../dataplane/model/push.ts';

const SNAPSHOT: Push = {
  format: 1,
  stream: 's',
  term: 0,
  version: 1,
  changes: [{ kind: 'routes', id: 'a', value: { id: 'a', uri: '/é' } }],
};

async function setUp(token = 'right') {
  const held = new HeldConfig();
  const logged: string[] = [];
  const server = await startControlServer({
    listen: { host: '127.0.0.1', port: 0 },
    token: 'right',
    target: new Receiver(held, async () => []),
    log: pino({}, { write: (line) => logged.push(line) }),
    maxPushBytes: 1000,
  });
  const target = new HttpPushTarget(server.url, token);
  onTestFinished(() => {
    target.close();
    return server.close();
  });
  return { held, logged, server, target };
}

test('carries a push and its acknowledgement', async () => {
  const { target, held } = await setUp();
  expect(await target.push(SNAPSHOT)).toEqual({ outcome: 'live', version: 1, refusals: [] });
  expect(await target.push({ ...SNAPSHOT, base: 5, version: 6 })).toEqual({ outcome: 'needs-snapshot' });
  expect(held.snapshot()).toEqual(SNAPSHOT.changes);
});

test.each(['wrong', 'righ', 'right2', ''])('answers 401 to the token %j', async (token) => {
  const { target, held } = await setUp(token);
  await expect(target.push(SNAPSHOT)).rejects.toThrow('answered 401: the push token is missing or wrong');
  expect(held.size).toBe(0);
});

test.each([
  [{ format: 2 }, '400: this data plane reads push format 1, not 2'],
  [{ version: -1 }, '400: version must be a whole number'],
  [{ base: 2 }, '400: base must be'],
  [{ changes: [...SNAPSHOT.changes, { kind: 'routes', id: 'b', value: null }] }, '400: changes[1] needs'],
  [{ stream: 'x'.repeat(1_000_000) }, '413: the push is over 1000 bytes'],
])('refuses a bad push whole, and takes the next (%#)', async (fields, reason) => {
  const { target, held } = await setUp();
  await expect(target.push({ ...SNAPSHOT, ...fields } as Push)).rejects.toThrow(reason);
  expect(held.size).toBe(0);
  expect(await target.push(SNAPSHOT)).toMatchObject({ outcome: 'live' });
});

test('does not quote a body that is not JSON', async () => {
  const { server } = await setUp();
  const headers = { authorization: 'Bearer right' };
  const response = await fetch(`${server.url}/config`, { method: 'POST', headers, body: '{"key": SECRET' });
  expect([response.status, await response.json()]).toEqual([400, { error: 'the body is not JSON' }]);
});

test('a push that is cut off changes nothing, even when what arrived is valid', async () => {
  const { server, held, logged } = await setUp();
  const socket = connect(Number(new URL(server.url).port), '127.0.0.1').resume();
  const head = 'POST /config HTTP/1.1\r\nHost: x\r\nAuthorization: Bearer right\r\nContent-Length: 900\r\n\r\n';
  await once(socket.end(head + JSON.stringify(SNAPSHOT)), 'close');
  await expect.poll(() => logged.join()).toContain('a push was not applied');
  expect(held.size).toBe(0);
});
