import { defineBalancer } from '../../sdk/balancer.ts';
import { ConsistentHash } from '../../sdk/consistent-hash.ts';
import { compileHashKey } from '../../sdk/hash-key.ts';

export const chash = defineBalancer({
  name: 'chash',
  description: 'Sends requests with the same key to the same node.',
  check: (config) => void compileHashKey(config),
  create(endpoints, { config }) {
    const keyOf = compileHashKey(config);
    const hash = new ConsistentHash(endpoints.map((value) => ({ value, name: value.label, weight: value.weight })));
    return { pick: (exchange, tried) => hash.pick(keyOf(exchange), tried) };
  },
});
