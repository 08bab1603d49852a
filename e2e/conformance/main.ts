// Runs inside the namespaces of e2e/isolate.sh. Every process of the cluster ends with this one.
import { startClusterWithSluice } from '../support/installation.ts';
import { recentLogs } from '../support/programs.ts';
import { keep } from './keeper.ts';
import { USAGE } from './protocol.ts';
import { runSuite } from './suite.ts';

// Dozens of Gateways are alive at once.
const VALUES = {
  controller: { replicas: 1 },
  dataplane: { replicas: 1, drainDelaySeconds: 1 },
  gateway: { create: false },
};

async function main(args: string[]) {
  const isKept = args.join() === '--keep';
  if (!isKept && args.some((arg) => arg.startsWith('--'))) {
    console.error(USAGE);
    return args[0] === '--help' ? 0 : 2;
  }
  console.error('Starting a cluster and installing Sluice');
  const starting = startClusterWithSluice({ values: VALUES });
  if (!isKept) return runSuite(await starting, args, { print: (text) => process.stdout.write(text) });
  await keep(starting);
  return 0;
}

const exitCode = await main(process.argv.slice(2)).catch((error) => {
  console.error(recentLogs(), error);
  return 1;
});
process.stdout.write('', () => process.exit(exitCode));
