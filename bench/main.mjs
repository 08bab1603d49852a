import { mkdtemp, readdir, rm } from 'node:fs/promises';
import { cpus, tmpdir } from 'node:os';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { BODY_BYTES, startBackend } from './backend.mjs';
import { CONNECTIONS, measure } from './load.mjs';
import { chooseCores, freePort, startServer, stopAll } from './processes.mjs';
import { formatTable, summarise } from './summary.mjs';

const BASELINE = 'nginx';

const namesIn = async (folder) =>
  (await readdir(new URL(folder, import.meta.url))).map((file) => file.replace(/\.mjs$/, ''));

const HELP = `Compares proxies by the requests that they serve per second of their own CPU time.

Usage: npm run bench -- [FLAGS]

  --scenario NAME   ${(await namesIn('scenarios')).join(', ')} (repeatable; default plain)
  --peer NAME       ${(await namesIn('peers')).join(', ')} (repeatable; default sluice; ${BASELINE} always runs)
  --rounds N        interleaved rounds (default 5)
  --duration S      seconds of load for each proxy in each round (default 8)
  --warm-up S       seconds of load before the first round (default 4)

Needs Linux, two cores, and Debian's nginx, wrk and util-linux.`;

function readOptions() {
  const { values } = parseArgs({
    options: {
      scenario: { type: 'string', multiple: true, default: ['plain'] },
      peer: { type: 'string', multiple: true, default: ['sluice'] },
      rounds: { type: 'string', default: '5' },
      duration: { type: 'string', default: '8' },
      'warm-up': { type: 'string', default: '4' },
      help: { type: 'boolean', short: 'h' },
    },
  });
  const count = (name) => {
    if (!/^[1-9]\d*$/.test(values[name])) throw new Error(`--${name} takes a whole number above zero`);
    return Number(values[name]);
  };
  return { ...values, rounds: count('rounds'), duration: count('duration'), warmUp: count('warm-up') };
}

async function loadAll(folder, names) {
  const known = await namesIn(folder);
  const unknown = names.find((name) => !known.includes(name));
  if (unknown !== undefined) throw new Error(`there is no "${unknown}" among the ${folder}: ${known.join(', ')}`);
  return Promise.all(names.map(async (name) => ({ name, ...(await import(`./${folder}/${name}.mjs`)).default })));
}

async function runScenario(scenario, peers, { rounds, duration, warmUp }, folder) {
  const cores = await chooseCores();
  const backendPort = await startBackend(folder, cores.load);
  const proxies = [];
  for (const peer of peers) {
    const port = await freePort();
    const command = await peer.prepare({ folder, port, backendPort, scenario });
    const url = `http://127.0.0.1:${port}${scenario.path}`;
    const { headers = {} } = scenario;
    const pid = await startServer({ name: peer.name, command, core: cores.proxy, url, headers, bodyBytes: BODY_BYTES });
    proxies.push({ name: peer.name, pid, url, headers, core: cores.load, samples: [] });
  }

  console.log(`\n${scenario.name}: ${scenario.description}`);
  const side = await scenario.alongside?.(proxies, proxies.length * (warmUp + rounds * duration));
  for (const proxy of proxies) await measure(proxy, warmUp);
  side?.afterRound();
  for (let round = 1; round <= rounds; round++) {
    // The order turns about, so that a machine which drifts favours nobody.
    for (const proxy of round % 2 ? proxies : proxies.toReversed()) proxy.samples.push(await measure(proxy, duration));
    const results = proxies.map(({ name, samples }) => `${name} ${Math.round(samples.at(-1).perCpuSecond)}`);
    console.log(`round ${round}, requests per CPU-second: ${results.join(', ')}`);
    side?.afterRound();
  }
  console.log(`\n${formatTable(summarise(proxies, BASELINE), BASELINE)}`);
  await side?.finish();
}

async function main() {
  const options = readOptions();
  if (options.help) return console.log(HELP);
  const scenarios = await loadAll('scenarios', options.scenario);
  const peers = await loadAll('peers', [...new Set([BASELINE, ...options.peer])]);
  console.log(
    `${cpus()[0].model}, Node ${process.version}; one proxy core, ${CONNECTIONS} connections, 1 KiB responses`,
  );
  for (const scenario of scenarios) {
    const folder = await mkdtemp(join(tmpdir(), 'sluice-bench-'));
    try {
      await runScenario(scenario, peers, options, folder);
    } finally {
      await stopAll();
      await rm(folder, { recursive: true });
    }
  }
}

// Stopping the servers fails the measurement under way, which then cleans up.
for (const signal of ['SIGINT', 'SIGTERM']) process.once(signal, stopAll);
try {
  await main();
} catch (error) {
  console.error(`bench: ${error.message}`);
  process.exitCode = 1;
}
