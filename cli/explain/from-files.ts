import { type FileTranslationOptions, translateFiles } from '../../controller/check/translate-files.ts';
import { type ExplainableGateway, explainRequest } from '../../controller/explain/explain.ts';
import { formatDiagnostic } from '../../controller/sources/files/diagnostic.ts';
import type { FileSet } from '../../controller/sources/files/file-set.ts';
import type { ExplainRequest, Explanation } from '../../dataplane/index.ts';
import type { Settings } from '../../dataplane/model/settings.ts';
import { explainOffline } from '../../dataplane/serve/explain/offline.ts';

const MAX_ERRORS_SHOWN = 3;

export async function explainFromFiles(
  files: FileSet,
  request: ExplainRequest,
  gateway: string | undefined,
  options: FileTranslationOptions,
  trust: Partial<Settings>,
): Promise<Explanation> {
  const { configs, translated } = translateFiles(files, options);
  const gateways = new Map<string, ExplainableGateway>();
  for (const [key, config] of configs) {
    gateways.set(key, { config: { list: () => config }, explain: (asked) => explainOffline(config, asked, trust) });
  }
  const surroundings = { gateways: () => gateways, translated: () => translated, files: () => files };
  const explanation = await explainRequest(request, gateway, surroundings);
  // What could not be read may be the very route that was meant.
  const errors = files.diagnostics.filter(({ severity }) => severity === 'error');
  explanation.notes.push(...errors.slice(0, MAX_ERRORS_SHOWN).map(formatDiagnostic));
  if (errors.length > MAX_ERRORS_SHOWN) explanation.notes.push('The files have more errors; sluice check lists them.');
  return explanation;
}
