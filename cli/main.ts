#!/usr/bin/env node
import { messageOf } from '../dataplane/model/error.ts';
import { nearestName } from '../dataplane/model/nearest-name.ts';
import { VERSION } from '../dataplane/sdk/version.ts';
import { formatColumns, HelpRequest, UsageError } from './flags.ts';
import { printable } from './terminal.ts';

interface Command {
  run(args: string[]): Promise<number>;
}

/** Each is the module of that name, loaded only when chosen: a data plane must not pay for the Kubernetes client. */
const COMMANDS = new Map([
  ['run', 'Serve manifests from files, with no cluster'],
  ['check', 'Find what is wrong with manifests, with no cluster'],
  ['explain', 'Show the route, plugins and backends that a request would meet'],
  ['import', "Copy the objects of APISIX's Admin API to Sluice's, or to a file"],
  ['controller', 'Watch a cluster, push config to data planes and write status'],
  ['dataplane', 'Serve traffic with the config that a controller pushes'],
]);

const HELP = `Sluice is an ingress controller and gateway for Gateway API, Ingress and APISIX resources.

Usage: sluice COMMAND [FLAGS]

Commands:
${formatColumns([...COMMANDS])}

Flags:
${formatColumns([
  ['-h, --help', 'Show this help, or after a command, its flags'],
  ['--version', 'Show the version'],
])}

Examples:
  sluice run -f examples/
  sluice check examples/
  sluice explain -f examples/ http://localhost/
  sluice dataplane --help

SLUICE_LOG_LEVEL is debug, info (the default), warn or error. SLUICE_LOG_FORMAT is text or json;
the default is text on a terminal and json elsewhere. Logs go to standard error.`;

async function dispatch([name, ...args]: string[]): Promise<number> {
  if (name === 'help' && args[0] !== undefined) return dispatch([args[0], '--help']);
  if (name === undefined || name === 'help' || name === '--help' || name === '-h') throw new HelpRequest(HELP);
  if (name === '--version' || name === 'version') throw new HelpRequest(`sluice ${VERSION}`);
  if (!COMMANDS.has(name)) {
    const meant = nearestName(name, COMMANDS.keys());
    const advice = meant ? `did you mean ${meant}?` : `choose from ${[...COMMANDS.keys()].join(', ')}`;
    throw new UsageError(`unknown command ${JSON.stringify(name)}; ${advice}`);
  }
  const command = (await import(`./${name}.js`)) as Command;
  return command.run(args);
}

async function main(args: string[]): Promise<number> {
  try {
    return await dispatch(args);
  } catch (error) {
    if (error instanceof HelpRequest) {
      console.log(error.message);
      return 0;
    }
    const isCommand = COMMANDS.has(args[0] ?? '');
    const program = isCommand ? `sluice ${args[0]}` : 'sluice';
    const hint = error instanceof UsageError ? ` (see ${program} --help)` : '';
    console.error(`${program}: ${messageOf(error).split('\n').map(printable).join('\n')}${hint}`);
    if (process.env['SLUICE_LOG_LEVEL'] === 'debug') console.error(error);
    return error instanceof UsageError ? 2 : 1;
  }
}

/** How long output may take to reach a slow reader before the process ends without it. */
const FLUSH_TIMEOUT_MS = 5000;

process.exitCode = await main(process.argv.slice(2));
// A command that failed halfway may have left sockets open, so the event loop cannot be relied on to run dry.
setTimeout(() => process.exit(), FLUSH_TIMEOUT_MS);
process.stdout.write('', () => process.stderr.write('', () => process.exit()));
