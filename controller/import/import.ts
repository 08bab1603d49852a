import { isJsonObject, keyOfChange } from '../../dataplane/index.ts';
import { type AdminAccess, AdminClient } from './admin-client.ts';
import type { Outcome } from './outcome.ts';
import { type ListedObject, readObjects } from './read-objects.ts';
import { type CopyOptions, copyToAdminApi } from './to-admin-api.ts';
import { copyToFile } from './to-file.ts';

export interface ImportOptions extends CopyOptions {
  from: AdminAccess;
  to: AdminAccess | { file: string; overwrite: boolean };
  /** Objects that have one of these labels stay behind. */
  skippedLabels: Label[];
}

export type Label = [name: string, value: string];

const CONTROLLER_LABEL: Label = ['managed-by', 'apisix-ingress-controller'];
const FROM_CONTROLLER = `APISIX's controller made it from a manifest, which Sluice reads itself; --skip-label ${CONTROLLER_LABEL.join('=')} leaves it out`;

/** Reads the whole source before it writes anything, and answers with an outcome for each object. */
export async function importObjects({ from, to, skippedLabels, ...options }: ImportOptions): Promise<Outcome[]> {
  const listed = await using(from, (source) => readObjects(source, options.onProgress));
  const skipped: Outcome[] = [];
  const objects = listed.filter((object) => {
    const isSkipped = object.isReadOnly || skippedLabels.some((label) => hasLabel(object, label));
    if (isSkipped) skipped.push({ kind: object.kind, id: object.id, result: 'skipped', notes: [] });
    return !isSkipped;
  });
  const outcomes =
    'file' in to
      ? await copyToFile(objects, to.file, { ...options, overwrite: to.overwrite })
      : await using(to, (target) => copyToAdminApi(objects, target, options));

  const managed = new Set(objects.filter((object) => hasLabel(object, CONTROLLER_LABEL)).map(keyOfChange));
  for (const outcome of outcomes) if (managed.has(keyOfChange(outcome))) outcome.notes.push(FROM_CONTROLLER);
  return [...outcomes, ...skipped];
}

function hasLabel({ value: { labels } }: ListedObject, [name, value]: Label): boolean {
  return isJsonObject(labels) && labels[name] === value;
}

async function using<Result>(access: AdminAccess, work: (client: AdminClient) => Promise<Result>): Promise<Result> {
  const client = new AdminClient(access);
  try {
    return await work(client);
  } finally {
    await client.close();
  }
}
