import { mkdtemp, readdir, rm, writeFile } from 'node:fs/promises';
import { cpus, tmpdir } from 'node:os';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { compare } from './compare.mjs';
import { chooseCores, pinSelf, stopAll } from './processes.mjs';
import { watchSteal } from './steal.mjs';

const namesIn = async (folder) =>
  (await readdir(new URL(folder, import.meta.url))).map((file) => file.replace(/\.mjs$/, ''));

const HELP = `Compares proxies by the requests that they serve per second of their own CPU time, and measures Sluice at scale.

Usage: npm run bench -- [FLAGS]

  --scenario NAME   all, or: ${(await namesIn('scenarios')).join(', ')} (repeatable; default plain)
  --peer NAME       all, or: ${(await namesIn('peers')).join(', ')} (repeatable; default sluice; nginx always runs)
  --rounds N        interleaved rounds (default 5)
  --duration S      seconds of load for each proxy in each round (default 8)
  --warm-up S       seconds of load before the first round (default 4)
  --json FILE       also write the results there

docs/performance.md lists the programs that each peer and scenario needs.`;

function readOptions() {
  const { values } = parseArgs({
    options: {
      scenario: { type: 'string', multiple: true, default: ['plain'] },
      peer: { type: 'string', multiple: true, default: ['sluice'] },
      rounds: { type: 'string', default: '5' },
      duration: { type: 'string', default: '8' },
      'warm-up': { type: 'string', default: '4' },
      json: { type: 'string' },
      help: { type: 'boolean', short: 'h' },
    },
  });
  const count = (name) => {
    if (!/^[1-9]\d*$/.test(values[name])) throw new Error(`--${name} takes a whole number above zero`);
    return Number(values[name]);
  };
  return { ...values, rounds: count('rounds'), duration: count('duration'), warmUp: count('warm-up') };
}

async function loadAll(folder, wanted) {
  const known = await namesIn(folder);
  const names = [...new Set(wanted.flatMap((name) => (name === 'all' ? known : name)))];
  const unknown = names.find((name) => !known.includes(name));
  if (unknown !== undefined) throw new Error(`there is no "${unknown}" among the ${folder}: ${known.join(', ')}`);
  return Promise.all(names.map(async (name) => ({ name, ...(await import(`./${folder}/${name}.mjs`)).default })));
}

async function main() {
  const options = readOptions();
  if (options.help) return console.log(HELP);
  const scenarios = await loadAll('scenarios', options.scenario);
  const peers = await loadAll('peers', ['nginx', ...options.peer]);
  const cores = await chooseCores();
  pinSelf(cores.load);
  console.log(`${cpus()[0].model}, Node ${process.version}`);
  const results = {};
  for (const scenario of scenarios) {
    const folder = await mkdtemp(join(tmpdir(), 'sluice-bench-'));
    console.log(`\n${scenario.name}: ${scenario.description}`);
    try {
      const context = { ...options, scenario, peers, cores, folder };
      const describeSteal = watchSteal();
      results[scenario.name] = await (scenario.run ?? compare)(context);
      console.log(describeSteal());
    } finally {
      await stopAll();
      await rm(folder, { recursive: true });
    }
    if (options.json) await writeFile(options.json, `${JSON.stringify(results, null, 2)}\n`);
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
