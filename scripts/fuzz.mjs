// Runs the property tests for longer, on a new seed.
import { spawnSync } from 'node:child_process';
import { randomInt } from 'node:crypto';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { parseArgs } from 'node:util';

const USAGE = 'usage: npm run fuzz -- [--scale FACTOR] [--seed INTEGER] [PART_OF_A_PATH]...';

function fail(reason) {
  console.error(`${reason}\n${USAGE}`);
  process.exit(2);
}

function readArguments() {
  const options = {
    scale: { type: 'string', default: '50' },
    seed: { type: 'string', default: `${randomInt(2 ** 31)}` },
  };
  try {
    return parseArgs({ options, allowPositionals: true });
  } catch (error) {
    return fail(error.message);
  }
}

const {
  values: { scale, seed },
  positionals: parts,
} = readArguments();
if (!(Number(scale) > 0 && Number.isFinite(Number(scale)))) fail('--scale must be a number above 0');
if (!/^\d{1,10}$/.test(seed)) fail('--seed must be a whole number of up to 10 digits');

const sources = readdirSync('test', { recursive: true })
  .filter((path) => path.endsWith('.test.ts'))
  .map((path) => ({ path: join('test', path), text: readFileSync(join('test', path), 'utf8') }))
  .filter(
    ({ path, text }) =>
      text.includes('fc.assert(') && (parts.length === 0 || parts.some((part) => path.includes(part))),
  );
if (sources.length === 0) fail('no property test has such a path');
const unseeded = sources.find(({ text }) => !text.includes('seeded('));
if (unseeded !== undefined) fail(`${unseeded.path} must take its options from test/support/seeded.ts`);

const again = ['npm run fuzz --', `--scale ${scale}`, `--seed ${seed}`, ...parts].join(' ');
console.log(`Seed ${seed}, ${scale} times the usual cases, in ${sources.length} files`);
const vitest = ['node_modules/vitest/vitest.mjs', 'run', '--testTimeout=0', ...sources.map(({ path }) => path)];
const { status } = spawnSync(process.execPath, vitest, {
  stdio: 'inherit',
  env: { ...process.env, SLUICE_FUZZ_SCALE: scale, SLUICE_FUZZ_SEED: seed },
});
console.log(`${status === 0 ? 'Passed' : 'Failed'}. To repeat it: ${again}`);
process.exitCode = status ?? 1;
