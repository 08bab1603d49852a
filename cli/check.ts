import { checkFiles } from '../controller/check/check.ts';
import { inspectConfig } from '../dataplane/serve/explain/offline.ts';
import { describeResult } from './check/text.ts';
import { FILE_FLAGS, IMPLICIT_PORT, readFiles, translationOptionsOf } from './file-flags.ts';
import { parseFlags, toggle, UsageError } from './flags.ts';
import { printResult } from './terminal.ts';

const COMMAND_LINE = {
  usage: 'sluice check [FLAGS] FILE|DIR|- ...',
  description: `Prints the conditions that each resource would get, and each problem with its file, line and field.
It needs no cluster and sends nothing. The exit code is 1 if anything would be refused.`,
  flags: { ...FILE_FLAGS, strict: toggle('Exit with 1 on a warning too') },
  maxPositionals: Infinity,
  examples: [
    'sluice check manifests/',
    'helm template shop ./chart | sluice check - gateway.yaml',
    'sluice check apisix.yaml config.yaml --output json',
  ],
};

export async function run(args: string[]): Promise<number> {
  const { flags, positionals } = parseFlags(COMMAND_LINE, args);
  flags.file.push(...positionals);
  if (flags.file.length === 0) throw new UsageError('name the files or folders to check');
  const files = await readFiles(flags);
  const result = await checkFiles(files, {
    ...translationOptionsOf(flags, IMPLICIT_PORT),
    inspect: (config) => inspectConfig(config, flags.router),
  });
  await printResult(flags.output, result, () => describeResult(result));
  return result.errors > 0 || (flags.strict && result.warnings > 0) ? 1 : 0;
}
