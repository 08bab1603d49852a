import { mkdtemp } from 'node:fs/promises';
import { join } from 'node:path';
import { BODY_BYTES, startBackend } from './backend.mjs';
import { makeCertificate } from './certificate.mjs';
import { measure } from './load.mjs';
import { freePort, startServer } from './processes.mjs';
import { formatTable, summarise } from './summary.mjs';

async function startFromCommand(setting, core) {
  const port = await freePort();
  const command = await setting.prepare({ ...setting, port });
  const url = `${setting.certificate ? 'https://localhost' : 'http://127.0.0.1'}:${port}${setting.path}`;
  return { port, url, pid: await startServer({ ...setting, command, core, url }) };
}

/**
 * Starts the scenario's contenders in front of one backend: the chosen peers, or its own `variants` of Sluice.
 * The first is the yardstick.
 */
export async function startProxies({ scenario, peers, cores, folder }) {
  const { bodyBytes = BODY_BYTES, headers = {} } = scenario;
  const backendPort = await (scenario.startBackend ?? startBackend)(folder, cores.load, bodyBytes, scenario.page);
  const certificate = scenario.tls ? await makeCertificate(folder, scenario.keyType) : undefined;
  const proxies = [];
  for (const contender of scenario.variants ?? peers) {
    const own = await mkdtemp(join(folder, 'proxy-'));
    const setting = { ...scenario, ...contender, folder: own, backendPort, certificate, headers, bodyBytes };
    const started = await (contender.start ?? startFromCommand)(setting, cores.proxy);
    proxies.push({ ...setting, ...started, core: cores.load, samples: [] });
  }
  return proxies;
}

/** The order turns about each round, so that a machine which drifts favours nobody. */
export async function interleave(proxies, rounds, sample, afterRound) {
  for (let round = 1; round <= rounds; round++) {
    for (const proxy of round % 2 ? proxies : proxies.toReversed()) proxy.samples.push(await sample(proxy));
    afterRound(round);
  }
}

/** Requests per CPU-second of each contender, under as much load as it takes. */
export async function compare(context) {
  const { scenario, rounds, duration, warmUp } = context;
  const proxies = await startProxies(context);
  const side = await scenario.alongside?.(proxies, proxies.length * (warmUp + rounds * duration));
  for (const proxy of proxies) await measure(proxy, warmUp);
  side?.afterRound();
  await interleave(
    proxies,
    rounds,
    (proxy) => measure(proxy, duration),
    (round) => {
      const rates = proxies.map(({ name, samples }) => `${name} ${Math.round(samples.at(-1).perCpuSecond)}`);
      console.log(`round ${round}, requests per CPU-second: ${rates.join('; ')}`);
      side?.afterRound();
    },
  );
  const results = summarise(proxies, proxies[0].name);
  console.log(`\n${formatTable(results, proxies[0].name)}`);
  await side?.finish();
  return results;
}
