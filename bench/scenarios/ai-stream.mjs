import { once } from 'node:events';
import { fileURLToPath } from 'node:url';
import { httpRoute } from '../manifests.mjs';
import { freePort, residentMb, startPinned } from '../processes.mjs';

const MAX_P99_MS = 50;
const MAX_GROWTH_MB = 32;
const STREAM = fileURLToPath(new URL('../endless-stream.mjs', import.meta.url));

const providerPort = await freePort();
const config = { provider: 'openai-compatible', auth: {}, override: { endpoint: `http://127.0.0.1:${providerPort}` } };
const pluginConfig = { group: 'apisix.apache.org', kind: 'PluginConfig', name: 'ai' };

export default {
  description: 'one plain route, while Sluice also relays an AI stream that never ends',
  path: '/plain/item',
  manifests: [
    httpRoute('plain'),
    httpRoute('ai', { backendRefs: [], filters: [{ type: 'ExtensionRef', extensionRef: pluginConfig }] }),
    {
      apiVersion: 'apisix.apache.org/v1alpha1',
      kind: 'PluginConfig',
      metadata: { name: 'ai' },
      spec: { plugins: [{ name: 'ai-proxy', config }] },
    },
  ],

  /** One stream lasts through the warm-up and every round, so that a leak has time to show. */
  async alongside(proxies, seconds) {
    const sluice = proxies.find(({ name }) => name === 'sluice');
    if (sluice === undefined) throw new Error('ai-stream needs the peer sluice');
    const url = new URL('/ai', sluice.url).href;
    const stream = startPinned(sluice.core, [
      process.execPath,
      STREAM,
      String(providerPort),
      url,
      String(seconds + 60),
    ]);
    await Promise.race([once(stream.child.stdout, 'data'), stream.ended]);
    const memory = [];
    return {
      afterRound: () => memory.push(residentMb(sluice.pid)),
      async finish() {
        stream.child.kill('SIGTERM');
        if ((await stream.ended) !== 0) throw new Error(`the AI stream failed: ${stream.output.trim()}`);
        const streamedMib = Number(stream.output.trim().split('\n').at(-1)) / 2 ** 20;
        const p99Ms = Math.max(...sluice.samples.map((sample) => sample.p99Ms));
        console.log(`\nstreamed ${streamedMib.toFixed(0)} MiB; the plain route's worst p99 was ${p99Ms.toFixed(1)} ms`);
        console.log(`resident MB after the warm-up and each round: ${memory.map(Math.round).join(', ')}`);
        if (p99Ms >= MAX_P99_MS) throw new Error(`the p99 is not under ${MAX_P99_MS} ms`);
        if (Math.max(...memory) - memory[0] > MAX_GROWTH_MB) throw new Error(`memory grew by over ${MAX_GROWTH_MB} MB`);
      },
    };
  },
};
