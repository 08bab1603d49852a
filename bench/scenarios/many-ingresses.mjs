import { setTimeout as delay } from 'node:timers/promises';
import { startProxies } from '../compare.mjs';
import { NGINX_CLASS, rewritingIngress } from '../manifests.mjs';
import sluice from '../peers/sluice.mjs';
import { IDLE_MS, residentMb } from '../processes.mjs';

const prefixesOf = (index) => ['cart', 'search', 'account', 'orders'].map((name) => `/${name}-${index}`);

export default {
  description: 'the memory of sluice run with 1,000 Ingresses of four regular-expression paths each',
  path: '/cart-999/item',
  headers: { Host: 'shop-999.example' },
  variants: [{ ...sluice, name: 'sluice' }],
  manifests: [
    NGINX_CLASS,
    ...Array.from({ length: 1000 }, (_, index) =>
      rewritingIngress(`shop-${index}`, prefixesOf(index), `shop-${index}.example`),
    ),
  ],
  async run(context) {
    const [{ pid }] = await startProxies(context);
    const startedMb = Math.round(residentMb(pid));
    await delay(IDLE_MS);
    const result = { startedMb, idleMb: Math.round(residentMb(pid)) };
    console.table([result]);
    return result;
  },
};
