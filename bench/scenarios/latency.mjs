import { interleave, startProxies } from '../compare.mjs';
import { loadAtRate } from '../generators/fixed-rate.mjs';
import { CONNECTIONS, measure } from '../load.mjs';
import { median, quantile } from '../summary.mjs';
import plain from './plain.mjs';

export default {
  ...plain,
  description: "latency at a fixed rate, a third of nginx's peak",
  async run(context) {
    const { rounds, duration, warmUp } = context;
    const proxies = await startProxies(context);
    for (const proxy of proxies) await measure(proxy, warmUp);
    const rate = (await measure(proxies[0], duration)).perSecond / 3;
    console.log(`${Math.round(rate)} requests a second`);
    const sample = async ({ url }, seconds = duration) => {
      const latencies = await loadAtRate(url, rate, seconds, CONNECTIONS);
      return { p50Ms: quantile(latencies, 0.5), p99Ms: quantile(latencies, 0.99) };
    };
    for (const proxy of proxies) await sample(proxy, 1);
    await interleave(proxies, rounds, sample, (round) => {
      const each = proxies.map(({ name, samples }) => `${name} ${samples.at(-1).p99Ms.toFixed(2)}`);
      console.log(`round ${round}, p99 in ms: ${each.join('; ')}`);
    });
    return proxies.map(({ name, samples }) => {
      const [p50Ms, p99Ms] = ['p50Ms', 'p99Ms'].map((field) => median(samples.map((one) => one[field])));
      const ratio = median(samples.map((one, round) => one.p99Ms / proxies[0].samples[round].p99Ms));
      console.log(
        `${name}: p50 ${p50Ms.toFixed(2)} ms, p99 ${p99Ms.toFixed(2)} ms, ${ratio.toFixed(2)} of nginx's p99`,
      );
      return { name, rate, p50Ms, p99Ms, ratio };
    });
  },
};
