import { readFile, rename, rm, writeFile } from 'node:fs/promises';
import { basename, dirname, join } from 'node:path';
import { dump } from 'js-yaml';
import { type JsonObject, type RouterMode, systemReason } from '../../dataplane/index.ts';
import { errorsOfObject } from '../admin/objects/check.ts';
import type { ApisixObject } from '../admin/objects/object.ts';
import { collectionOf } from './admin-client.ts';
import { foreseenWarnings, needsKey, type Outcome } from './outcome.ts';
import type { PrivateKeys } from './private-keys.ts';

export interface FileOptions {
  keys: PrivateKeys;
  dryRun: boolean;
  overwrite: boolean;
  router?: RouterMode;
}

/** Writes an apisix.yaml. Objects that Sluice refuses are in it too, to be mended there; until then they fail closed. */
export async function copyToFile(objects: ApisixObject[], path: string, options: FileOptions): Promise<Outcome[]> {
  const completed = objects.map((object) => ({ ...object, ...options.keys.complete(object) }));
  const text = asApisixYaml(completed);
  const before = await readFile(path, 'utf8').catch((error: NodeJS.ErrnoException) => {
    if (error.code !== 'ENOENT') throw new Error(`cannot read ${path}: ${systemReason(error)}`, { cause: error });
  });
  const result = before === undefined ? 'created' : before === text ? 'unchanged' : 'updated';
  if (result === 'updated' && !options.overwrite) {
    throw new Error(`${path} exists and has other content; name another file, or give --overwrite`);
  }
  if (result !== 'unchanged' && !options.dryRun) await replaceFile(path, text);

  return completed.map((object): Outcome => {
    const { kind, id, missing } = object;
    if (missing.length > 0) return needsKey(object, missing);
    const errors = errorsOfObject(object);
    const notes = errors.length > 0 ? errors.map(({ message }) => message) : foreseenWarnings(object, options.router);
    return { kind, id, result: errors.length > 0 ? 'refused' : result, notes };
  });
}

function asApisixYaml(objects: ApisixObject[]): string {
  const sections: Record<string, JsonObject[]> = {};
  for (const { kind, id, value } of objects) {
    (sections[collectionOf(kind)] ??= []).push(kind === 'credentials' ? { ...value, id } : value);
  }
  // Without this list, the file could be taken for one of ADC's.
  sections['routes'] ??= [];
  // A value that looks like a variable must stay text, and only double quotes allow an escape.
  const forceQuotes = JSON.stringify(sections).includes('${{');
  const yaml = dump(sections, { sortKeys: true, noRefs: true, lineWidth: -1, quotingType: '"', forceQuotes });
  return `${yaml.replaceAll('${{', '\\x24{{')}#END\n`;
}

/** In one step, since a gateway may be watching the file. It holds credentials, so only its owner may read it. */
async function replaceFile(path: string, text: string): Promise<void> {
  const draft = join(dirname(path), `.${basename(path)}.${process.pid}`);
  try {
    await writeFile(draft, text, { mode: 0o600, flush: true });
    await rename(draft, path);
  } catch (error) {
    await rm(draft, { force: true });
    throw new Error(`cannot write ${path}: ${systemReason(error)}`, { cause: error });
  }
}
