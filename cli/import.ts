import type { AdminAccess } from '../controller/import/admin-client.ts';
import { importObjects, type Label } from '../controller/import/import.ts';
import { isLeftBehind } from '../controller/import/outcome.ts';
import { loadPluginModules } from '../dataplane/runtime/modules/load.ts';
import { splitKeys } from './admin-flags.ts';
import { clientTlsFlags, clientTlsOf } from './client-tls-flags.ts';
import { adminUrl } from './explain/from-gateway.ts';
import { text } from './flag-values.ts';
import { optional, parseFlags, repeatable, toggle, UsageError, type ValueType, withDefault } from './flags.ts';
import { readPrivateKeys } from './import/key-files.ts';
import { describeOutcomes } from './import/text.ts';
import { PLUGIN_MODULE_FLAGS } from './plugin-module-flags.ts';
import { ROUTER_FLAGS } from './router-flags.ts';
import { outputFormat, printResult, writeLines } from './terminal.ts';

const label: ValueType<Label> = {
  placeholder: 'NAME=VALUE',
  parse(given) {
    const [, name, value] = /^([^=]+)=(.+)$/.exec(given) ?? [];
    if (name === undefined || value === undefined) throw new Error(`expected NAME=VALUE, not ${JSON.stringify(given)}`);
    return [name, value];
  },
};

const COMMAND_LINE = {
  usage: 'sluice import --from URL (--to URL | --to-file FILE) [FLAGS]',
  description: `Copies every object of APISIX's Admin API to Sluice's, or to an apisix.yaml. It only reads from APISIX,
deletes nothing, and changes nothing when it is run again. The exit code is 1 if anything is refused or needs a key.`,
  flags: {
    from: optional(adminUrl, "APISIX's admin port; its key is APISIX_ADMIN_KEY"),
    to: optional(adminUrl, "Sluice's admin port; its key is SLUICE_ADMIN_KEY"),
    'to-file': optional(text('FILE'), 'Write an apisix.yaml instead, for sluice run -f'),
    overwrite: toggle('Replace that file if it has other content'),
    'dry-run': toggle('Report what would happen, and write nothing'),
    'private-keys': repeatable(
      text('FILE|DIR'),
      'Keys in PEM, for the certificates whose keys APISIX does not give out',
    ),
    'skip-label': repeatable(label, 'Leave out the objects with this label'),
    output: { ...withDefault(outputFormat, 'text', 'The form of the report'), short: 'o' },
    ...clientTlsFlags('from'),
    ...clientTlsFlags('to'),
    ...ROUTER_FLAGS,
    ...PLUGIN_MODULE_FLAGS,
  },
  examples: [
    'sluice import --from http://127.0.0.1:9180 --to http://127.0.0.1:9280 --dry-run',
    'sluice import --from http://127.0.0.1:9180 --to-file apisix.yaml --private-keys keys/',
  ],
};

export async function run(args: string[]): Promise<number> {
  const { flags } = parseFlags(COMMAND_LINE, args);
  const { from, to, 'to-file': file, 'dry-run': dryRun, overwrite } = flags;
  if (from === undefined) throw new UsageError("name APISIX's admin port with --from");
  if ((to === undefined) === (file === undefined)) throw new UsageError('give either --to or --to-file');
  if (overwrite && file === undefined) throw new UsageError('--overwrite goes with --to-file');
  if (from === to) throw new UsageError('--from and --to are the same');
  const accessTo = (peer: 'from' | 'to', origin: string, keyName: string): AdminAccess => {
    return { origin, keyName, key: splitKeys(process.env[keyName])[0], tls: clientTlsOf(peer, flags, origin) };
  };

  await loadPluginModules(flags['plugin-module']);
  const outcomes = await importObjects({
    from: accessTo('from', from, 'APISIX_ADMIN_KEY'),
    to: to === undefined ? { file: file!, overwrite } : accessTo('to', to, 'SLUICE_ADMIN_KEY'),
    keys: readPrivateKeys(flags['private-keys']),
    skippedLabels: flags['skip-label'],
    dryRun,
    router: flags.router,
    onProgress: (line) => writeLines(process.stderr, [line]),
  });
  await printResult(flags.output, { dryRun, objects: outcomes }, () => describeOutcomes(outcomes, dryRun));
  return outcomes.some(isLeftBehind) ? 1 : 0;
}
