import { isDeepStrictEqual } from 'node:util';
import { isJsonObject, type JsonObject, keyOfChange, referencesOf, type RouterMode } from '../../dataplane/index.ts';
import { type ApisixObject, changeOf, NOUNS, type ObjectKind } from '../admin/objects/object.ts';
import { withoutPrivateKeys } from '../admin/objects/redact.ts';
import { type AdminClient, collectionOf, pathOf } from './admin-client.ts';
import { foreseenWarnings, isLeftBehind, needsKey, type Outcome } from './outcome.ts';
import type { PrivateKeys } from './private-keys.ts';
import { type ListedObject, readObjects } from './read-objects.ts';
import { isStandIn, standInFor } from './stand-in.ts';

const PROGRESS_STEP = 100;

export interface CopyOptions {
  keys: PrivateKeys;
  dryRun: boolean;
  /** The mode by which paths are judged in a dry run or for a file. */
  router?: RouterMode;
  onProgress(text: string): void;
}

/** Writes each object that the target lacks or has otherwise. It deletes nothing. */
export async function copyToAdminApi(
  objects: ApisixObject[],
  target: AdminClient,
  options: CopyOptions,
): Promise<Outcome[]> {
  const present = await readObjects(target, () => {});
  for (const object of present) options.keys.addFromObject(object);
  const copier = new Copier(objects, present, target, options);
  const outcomes: Outcome[] = [];
  for (const object of objects) {
    const done = outcomes.push(await copier.copy(object));
    if (done % PROGRESS_STEP === 0 || objects[done]?.kind !== object.kind) {
      options.onProgress(`${options.dryRun ? 'checked' : 'handled'} ${done} of ${objects.length} (${object.kind})`);
    }
  }
  return outcomes;
}

class Copier {
  readonly #source: Map<string, ApisixObject>;
  readonly #before: Map<string, ListedObject>;
  /** What the target has by now, or in a dry run would have. */
  readonly #available: Set<string>;
  readonly #target: AdminClient;
  readonly #options: CopyOptions;
  #missingGlobalRule: string | undefined;

  constructor(source: ApisixObject[], present: ListedObject[], target: AdminClient, options: CopyOptions) {
    this.#source = new Map(source.map((object) => [keyOfChange(object), object]));
    this.#before = new Map(present.map((object) => [keyOfChange(object), object]));
    this.#available = new Set(this.#before.keys());
    this.#target = target;
    this.#options = options;
  }

  async copy(object: ApisixObject): Promise<Outcome> {
    const { kind, id } = object;
    const key = keyOfChange(object);
    const before = this.#before.get(key);
    const { value, missing } = this.#options.keys.complete(object);
    const wanted = { kind, id, value };
    // An ssl's key cannot be read back, but its certificate has only one.
    if (before && isDeepStrictEqual(withoutPrivateKeys(before), withoutPrivateKeys(wanted))) {
      return { kind, id, result: 'unchanged', notes: [] };
    }
    if (kind === 'routes' && this.#missingGlobalRule !== undefined) {
      const note = `it would be served without the global rule ${this.#missingGlobalRule}; mend that first`;
      return { kind, id, result: 'refused', notes: [note] };
    }

    const outcome = missing.length > 0 ? needsKey(object, missing) : await this.#write(wanted, before);
    if (!isLeftBehind(outcome)) this.#available.add(key);
    else if (before !== undefined && !isStandIn(before)) outcome.notes.push('the one that Sluice already has is kept');
    else if (kind === 'global_rules') this.#missingGlobalRule ??= id;
    else if (kind === 'routes') outcome.notes.push(await this.#holdPlaceOf(object, before));
    return outcome;
  }

  /** Without this, the route's requests would go to a wider route, which may lack its guards. */
  async #holdPlaceOf(route: ApisixObject, before: ListedObject | undefined): Promise<string> {
    const service = this.#source.get(keyOfChange({ kind: 'services', id: String(route.value['service_id']) }));
    const standIn = standInFor(route, service);
    const isHeld = isDeepStrictEqual(before?.value, standIn.value) || !isLeftBehind(await this.#write(standIn, before));
    return isHeld
      ? 'a stand-in answers its requests with 500'
      : 'WARNING: its requests will go to whatever other route matches';
  }

  async #write(object: ApisixObject, before: ListedObject | undefined): Promise<Outcome> {
    const { kind, id } = object;
    const refused = (...notes: string[]): Outcome => ({ kind, id, result: 'refused', notes });
    const result = before === undefined ? 'created' : 'updated';
    if (before?.isReadOnly) return refused('Sluice has an object of that id from Kubernetes or a file');
    if (this.#options.dryRun) {
      const errors = await this.#validate(object);
      if (errors.length === 0) errors.push(...this.#missingReferences(object));
      return errors.length > 0
        ? refused(...errors)
        : { kind, id, result, notes: foreseenWarnings(object, this.#options.router) };
    }
    const answer = await this.#target.call('PUT', pathOf(object), object.value);
    if (answer.status !== 200 && answer.status !== 201) return refused(answer.reason);
    const warnings = (answer.body as { warnings?: string[] } | undefined)?.warnings;
    return { kind, id, result, notes: warnings ?? [] };
  }

  /** The target judges, since it knows which plugin modules it has. */
  async #validate({ kind, id, value }: ApisixObject): Promise<string[]> {
    const item = kind === 'credentials' ? { ...value, id } : value;
    const answer = await this.#target.call('POST', 'configs/validate', { [collectionOf(kind)]: [item] });
    if (answer.status === 200) return [];
    const errors = isJsonObject(answer.body) ? answer.body['errors'] : undefined;
    if (!Array.isArray(errors)) throw this.#target.failure('POST configs/validate', answer);
    return errors.map((each) => String((each as JsonObject)['error']));
  }

  #missingReferences(object: ApisixObject): string[] {
    return referencesOf(object.kind, changeOf(object, { source: 'admin' }).value!)
      .filter((reference) => !reference.inPlugin && !this.#available.has(keyOfChange(reference)))
      .map(({ field, kind, id }) => `${field}: ${NOUNS[kind as ObjectKind]} [${id}] does not exist`);
  }
}
