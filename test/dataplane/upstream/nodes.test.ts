import { expect, test } from 'vitest';
import { readNodes } from '../../../dataplane/upstream/endpoints/nodes.ts';

const read = (config, overrides = {}) => readNodes(config, new Map(Object.entries(overrides)));

test.each([
  [{ nodes: { 'Shop.test': 1 } }, 'shop.test', 80, 'shop.test'],
  [{ nodes: { 'shop.test': 1 }, scheme: 'https' }, 'shop.test', 443, 'shop.test'],
  [{ nodes: { 'shop.test:80': 1 }, scheme: 'grpcs' }, 'shop.test', 80, 'shop.test:80'],
  [{ nodes: { '[::1]:81': 1 } }, '::1', 81, '[::1]:81'],
  [{ nodes: [{ host: '::1', weight: 1 }] }, '::1', 80, '[::1]'],
  [{ nodes: [{ host: '::1', port: 81, weight: 1 }] }, '::1', 81, '[::1]:81'],
  [{ nodes: [{ host: '[::1]', port: 81, weight: 1 }] }, '::1', 81, '[::1]:81'],
])('reads %j', (config, host, port, authority) => {
  expect(read(config)).toMatchObject([{ host, port, authority, dial: { host, port } }]);
});

test.each([
  [{ nodes: { 'a b:80': 1 } }, 'nodes.a b:80: must be "host" or "host:port"'],
  [{ nodes: { 'a:70000': 1 } }, 'nodes.a:70000: the port must be from 1 to 65535'],
  [{ nodes: { a: 1 }, scheme: 'tcp' }, 'nodes.a: needs a port'],
])('refuses %j', (config, message) => {
  expect(() => read(config)).toThrow(message);
});

test('a node of weight 0 takes nothing, unless all weigh 0', () => {
  expect(read({ nodes: { a: 0, b: 2 } })).toMatchObject([{ host: 'b', weight: 2 }]);
  expect(read({ nodes: { a: 0, b: 0 } })).toMatchObject([{ weight: 1 }, { weight: 1 }]);
});

test.each(['web', 'web.shop', 'web.shop.svc', 'web.shop.svc.cluster.local'])('%s overrides a Service', (name) => {
  expect(read({ nodes: { 'web.shop.svc:80': 1 } }, { [`${name}:80`]: '127.0.0.1:81' })).toMatchObject([
    { authority: 'web.shop.svc', dial: { host: '127.0.0.1', port: 81 } },
  ]);
});

test('an override needs the same port, and the whole of any other name', () => {
  const nodes = read({ nodes: { 'web:81': 1, 'web.test:80': 1 } }, { 'web:80': '127.0.0.1:1' });
  expect(nodes.map(({ dial }) => dial.host)).toEqual(['web', 'web.test']);
});
