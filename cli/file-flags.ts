import type { FileTranslationOptions } from '../controller/check/translate-files.ts';
import { formatDiagnostic } from '../controller/sources/files/diagnostic.ts';
import { type FileSet, readFileSet } from '../controller/sources/files/file-set.ts';
import { STANDARD_INPUT } from '../controller/sources/files/scan.ts';
import { loadPluginModules } from '../dataplane/runtime/modules/load.ts';
import { text } from './flag-values.ts';
import { type FlagValues, repeatable, withDefault } from './flags.ts';
import { ingressNginxOptionsOf } from './ingress-nginx-flags.ts';
import { PLUGIN_MODULE_FLAGS } from './plugin-module-flags.ts';
import { outputFormat } from './terminal.ts';
import { CONTROLLER_NAME_FLAGS, REFERENCE_GRANT_FLAGS } from './translate-flags.ts';

/** That of `sluice run`, unless told otherwise. */
export const IMPLICIT_PORT = 9080;

/** For the commands that read files once and print a result. */
export const FILE_FLAGS = {
  file: { ...repeatable(text('FILE|DIR'), 'Manifests, ADC files or apisix.yaml; - is standard input'), short: 'f' },
  output: { ...withDefault(outputFormat, 'text', 'The form of the result'), short: 'o' },
  ...CONTROLLER_NAME_FLAGS,
  ...REFERENCE_GRANT_FLAGS,
  ...PLUGIN_MODULE_FLAGS,
};

type FileFlags = FlagValues<typeof FILE_FLAGS>;

/** Throws for a path that is not there. What is wrong within a file is among the set's diagnostics. */
export async function readFiles(flags: FileFlags): Promise<FileSet> {
  await loadPluginModules(flags['plugin-module']);
  const paths = flags.file.map((path) => (path === '-' ? STANDARD_INPUT : path));
  const files = await readFileSet(paths);
  const absent = paths
    .map((path) => files.files.get(path))
    .find((state) => state?.failure && state.failure.line === undefined);
  if (absent !== undefined) throw new Error(formatDiagnostic(absent.failure!).replace(': error: ', ': '));
  // Most likely the command before the pipe has failed, and that must not pass for a clean result.
  const isEmpty = [...files.files.values()].every(({ content, failure }) => !failure && !content?.documents.length);
  if (isEmpty) throw new Error(`there is no manifest in ${paths.join(', ')}`);
  return files;
}

export function translationOptionsOf(flags: FileFlags, port: number): FileTranslationOptions {
  return {
    controllerName: flags['controller-name'],
    requireReferenceGrants: flags['require-reference-grants'],
    exclusiveHosts: flags['exclusive-hosts'],
    disableSnippets: flags['disable-snippets'],
    ingressNginx: ingressNginxOptionsOf(flags),
    router: flags.router,
    port,
  };
}
