import { BlockList } from 'node:net';
import fc from 'fast-check';
import { expect, it } from 'vitest';
import { compileIpMatcher } from '../../../dataplane/sdk/index.ts';
import { seeded } from '../../support/seeded.ts';

it.each([
  ['10.0.0.9/8', '10.255.0.1', true],
  ['192.168.1.1', '192.168.1.2', false],
  ['0.0.0.0/0', '255.1.1.1', true],
  ['0.0.0.0/0', '::1', false],
  ['::/0', '10.0.0.1', false],
  ['10.0.0.0/8', '::ffff:10.1.2.3', true],
  ['::ffff:200.0.0.0/104', '200.1.2.3', true],
  ['fe80::/10', 'FE80::1%eth0', true],
  ['::1', '0:0:0:0:0:0:0:1', true],
  ['0.0.0.0/0', '10.0.0.1, 10.0.0.2', false],
])('%s against %s', (entry, address, expected) => {
  expect(compileIpMatcher([entry])(address)).toBe(expected);
});

it.each(['', '/16', '10.0.0.0/33', '::/129', '10.0.0', '10.0.0.1/', 'example.com'])('refuses "%s"', (entry) => {
  expect(() => compileIpMatcher(['::1', entry])).toThrow(`[1]: "${entry}" is not an IP address`);
});

it.each([
  ['ipv4', fc.ipV4(), 32],
  ['ipv6', fc.ipV6(), 128],
] as const)("agrees with Node's BlockList for %s", (family, address, bits) => {
  const blocks = fc.array(fc.tuple(address, fc.integer({ min: 1, max: bits })), { minLength: 1 });
  fc.assert(
    fc.property(blocks, fc.array(address), (entries, others) => {
      const reference = new BlockList();
      for (const [network, prefix] of entries) reference.addSubnet(network, prefix, family);
      const probes = [entries[0][0], ...others];
      expect(probes.map(compileIpMatcher(entries.map((entry) => entry.join('/'))))).toEqual(
        probes.map((probe) => reference.check(probe, family)),
      );
    }),
    seeded(100),
  );
});
