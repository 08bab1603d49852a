import { once } from 'node:events';
import { Duplex } from 'node:stream';
import { describe, expect, onTestFinished, test } from 'vitest';
import { validateObject } from '../../../../dataplane/index.ts';
import { converse } from '../../../../dataplane/proxy/pubsub/conversation.ts';
import { definePubSub, HeaderList, PubSubError } from '../../../../dataplane/sdk/index.ts';
import { messagesIn } from '../../../../dataplane/upstream/pubsub/kafka/records.ts';
import { registerPubSub } from '../../../../dataplane/upstream/pubsub/registry.ts';
import { connect } from '../../../../examples/pubsub/client.mjs';
import { closedAddress } from '../../../support/backend.ts';
import { put, routeTo, startGateway } from '../../../support/gateway.ts';

const MESSAGES = `
  message Put { int64 offset = 1; string text = 2; }
  message Get { int64 offset = 1; }
  message Done {}`;
const CLIENT_PROTO = `syntax = "proto3"; ${MESSAGES}
  message ErrorResp { string message = 2; }
  message PubSubReq { int64 sequence = 1; oneof req { Done cmd_empty = 31; Put cmd_put = 40; Get cmd_get = 41; Done cmd_other = 50; } }
  message PubSubResp { int64 sequence = 1; oneof resp { ErrorResp error_resp = 31; Done put_resp = 40; Put get_resp = 41; } }`;

async function startRoute(scheme: string, fields = {}, more = []) {
  const gateway = await startGateway([
    routeTo(await closedAddress(), { upstream: { scheme, type: 'none' }, ...fields }),
    ...more,
  ]);
  expect(gateway.refusals).toEqual([]);
  async function open(options = {}) {
    const client = await connect(`ws://127.0.0.1:${gateway.port}/`, options);
    onTestFinished(() => client.socket.terminate());
    return client;
  }
  return { ...gateway, open };
}

describe('a registered messaging system', () => {
  async function startMemory() {
    const texts = new Map<bigint, string>();
    const state = { open: 0 };
    const memory = definePubSub({
      scheme: 'memory',
      messages: MESSAGES,
      commands: {
        put: { number: 40, request: 'Put', response: 'Done' },
        get: { number: 41, request: 'Get', response: 'Put' },
      },
      open() {
        state.open++;
        return {
          commands: {
            async put({ offset, text }) {
              await new Promise(setImmediate);
              if (text === '') throw new Error('an inner detail');
              texts.set(offset, text);
              return {};
            },
            get({ offset }) {
              if (!texts.has(offset)) throw new PubSubError(`nothing at ${offset}`);
              return { offset, text: texts.get(offset) };
            },
          },
          close: () => void state.open--,
        };
      },
    });
    onTestFinished(registerPubSub(memory));
    const gateway = await startRoute('memory');
    return { gateway, state, client: await gateway.open({ proto: CLIENT_PROTO }) };
  }

  test('answers its commands in order, with all 64 bits, and is closed with the socket', async () => {
    const { client, state, gateway } = await startMemory();
    const offset = 2n ** 63n - 1n;
    const answers = await Promise.all([client.call('put', { offset, text: 'last' }), client.call('get', { offset })]);
    expect(answers).toEqual([{}, { offset, text: 'last' }]);
    await expect(client.call('get', { offset: offset - 1n })).rejects.toThrow('nothing at 9223372036854775806');
    expect(state.open).toBe(1);
    client.close();
    await expect.poll(() => state.open).toBe(0);
    expect(gateway.finished.map(({ response, failure }) => [response?.status, failure])).toEqual([[101, undefined]]);
  });

  test('tells the client only what is meant for it', async () => {
    const { client, gateway } = await startMemory();
    await expect(client.call('put', {})).rejects.toThrow("the gateway's log says why");
    expect(gateway.logs).toContainEqual(expect.objectContaining({ command: 'put', reason: 'an inner detail' }));
    for (const name of ['empty', 'other']) await expect(client.call(name, {})).rejects.toThrow('unknown command');
  });

  test('makes its scheme valid', async () => {
    const problem = () => validateObject('upstreams', { id: '1', scheme: 'memory', nodes: { 'a:1': 1 } })[0]?.message;
    expect(problem()).toMatch(/^scheme: .*kafka/);
    await startMemory();
    expect(problem()).toBeUndefined();
  });
});

describe('a Kafka route', () => {
  const ping = async (client) => String((await client.call('ping', { state: Buffer.from('here') })).state);

  test('runs its plugins before the upgrade', async () => {
    const plugins = { 'key-auth': {}, 'limit-count': { count: 9, time_window: 60 } };
    const consumer = put('consumers', { id: 'ada', username: 'ada', plugins: { 'key-auth': { key: 'open' } } });
    const gateway = await startRoute('kafka', { plugins }, [consumer]);
    await expect(gateway.open()).rejects.toThrow('401');
    expect(await ping(await gateway.open({ headers: { apikey: 'open' } }))).toBe('here');
  });

  test('stays usable after a frame that is not a command, and closes at one that is too large', async () => {
    const client = await (await startRoute('kafka')).open();
    for (const frame of [Buffer.from([0xff, 0xff, 0xff]), 'text']) {
      client.socket.send(frame);
      expect(String((await once(client.socket, 'message'))[0])).toContain('wrong command');
    }
    expect(await ping(client)).toBe('here');
    await expect(client.call('ping', { state: Buffer.alloc(65 * 1024) })).rejects.toThrow('closed with 1009');
  });

  test('stays usable while the brokers are down, and logs why once', async () => {
    const gateway = await startRoute('kafka');
    const client = await gateway.open();
    await expect(client.fetch('orders', 0, 0n)).rejects.toThrow(/^Kafka cannot be reached$/);
    await expect(client.listOffset('orders', 0, -1n)).rejects.toThrow(/^Kafka cannot be reached$/);
    await expect(client.fetch('no spaces', 0, 0n)).rejects.toThrow('the name of the topic is not valid');
    expect(await ping(client)).toBe('here');
    expect(gateway.logs.filter(({ command }) => command)).toMatchObject([
      { reason: expect.stringContaining('ECONNREFUSED') },
    ]);
  });

  test('leaves out transaction markers and what lies before the offset', () => {
    const first = 2n ** 60n;
    const records = [0, 1].map((offsetDelta) => ({ offsetDelta, timestampDelta: 5n, key: null, value: null }));
    const batch = (at, attributes) => ({
      firstOffset: first + at,
      attributes,
      records,
      firstTimestamp: 10n,
      maxTimestamp: 99n,
    });
    const messages = messagesIn([batch(0n, 0), batch(2n, 0x30), batch(4n, 0x08)], first + 1n);
    expect(messages.map(({ offset, timestamp }) => [offset - first, timestamp])).toEqual([
      [1n, 15n],
      [4n, 99n],
      [5n, 99n],
    ]);
  });
});

test.each([
  [{ type: 'none' }, /^type: "none" is for/],
  [{ scheme: 'kafka', tls: { client_cert_id: 'one' } }, /^tls.client_cert_id: /],
])('an upstream with %j is refused', (fields, message) => {
  expect(validateObject('upstreams', { id: '1', nodes: { 'a:1': 1 }, ...fields })[0]?.message).toMatch(message);
});

test('pongs do not pile up for a client that pings and never reads', async () => {
  const socket = new Duplex({ read() {}, write() {} });
  onTestFinished(() => void socket.destroy());
  const handshake = { upgrade: 'websocket', 'sec-websocket-version': '13', 'sec-websocket-key': `${'A'.repeat(22)}==` };
  converse(socket, { target: '/', headers: HeaderList.from(handshake), response: { headers: new HeaderList() } });
  const ping = Buffer.concat([Buffer.from([0x89, 0x80 | 125]), Buffer.alloc(4 + 125)]);
  socket.push(Buffer.concat(Array(2000).fill(ping)));
  await expect.poll(() => socket.readableLength).toBe(0);
  await expect.poll(() => socket.writableLength).toBeGreaterThan(60_000);
  expect(socket.writableLength).toBeLessThan(70_000);
});
