import { isDeepStrictEqual } from 'node:util';
import type { Resource } from '../resource.ts';
import { hasCode, type ApiClient } from '../sources/kubernetes/client.ts';
import { trim } from '../sources/kubernetes/trim.ts';
import { adoptionPatch, FIELD_MANAGER, needsAdoption } from './adoption.ts';
import { belongsTo, dataPlaneName } from './identity.ts';
import { PARTS, pathOfPart, type Part } from './kinds.ts';

/** An apply that names a version creates a missing object, and conflicts with one that has another version. */
const ONLY_IF_ABSENT = { resourceVersion: '1' };

export class NameTaken extends Error {}

/** Writes the parts of one Gateway's data plane, and never an object that is someone else's. */
export class Applier {
  readonly #client: ApiClient;
  readonly #controllerName: string;
  readonly #signal: AbortSignal;
  readonly #applied = new Map<string, { wanted: Resource; result: object }>();

  constructor(client: ApiClient, controllerName: string, signal: AbortSignal) {
    this.#controllerName = controllerName;
    this.#client = client;
    this.#signal = signal;
  }

  /** The part as the API server has it now. Throws when its name is taken. */
  async fetch(part: Part, gateway: Resource): Promise<Resource | undefined> {
    const { namespace, name } = gateway.metadata;
    const path = pathOfPart(part, namespace, dataPlaneName(name));
    try {
      const object = await this.#client.call<Resource>('GET', path, { signal: this.#signal });
      if (belongsTo(object, gateway, this.#controllerName)) return object;
      throw new NameTaken(`it exists and does not belong to this Gateway; rename or delete one of them`);
    } catch (error) {
      if (hasCode(error, 404)) return undefined;
      throw error;
    }
  }

  /**
   * Does nothing when neither `wanted` nor the object has changed since the last time. `derived` says that `wanted`
   * was computed from `current`, and so must not overwrite a newer version.
   */
  async apply(wanted: Resource, current: Resource | undefined, derived: boolean): Promise<void> {
    const part = wanted.kind as Part;
    const last = this.#applied.get(part);
    if (current && isDeepStrictEqual(last, { wanted, result: essenceOf(current) })) return;

    const { namespace, name } = wanted.metadata;
    const stored = current && needsAdoption(current, wanted) ? await this.#adopt(current, wanted) : current;
    const guard = stored
      ? { uid: stored.metadata.uid, resourceVersion: derived ? stored.metadata.resourceVersion : undefined }
      : ONLY_IF_ABSENT;
    const result = await this.#client.call<Resource>('PATCH', pathOfPart(part, namespace, name), {
      query: { fieldManager: FIELD_MANAGER, force: 'true' },
      contentType: 'application/apply-patch+yaml',
      body: { ...wanted, metadata: { ...wanted.metadata, ...guard } },
      signal: this.#signal,
    });
    this.#applied.set(part, { wanted, result: essenceOf(trim(result, PARTS[part], wanted.apiVersion)) });
  }

  /** Conflicts unless the object is still at the version of `current`, which was judged to be ours. */
  async #adopt(current: Resource, wanted: Resource): Promise<Resource> {
    const path = pathOfPart(wanted.kind as Part, wanted.metadata.namespace, wanted.metadata.name);
    const signal = this.#signal;
    // The watched copy has no managedFields.
    const patch = adoptionPatch(await this.#client.call<Resource>('GET', path, { signal }), wanted);
    return this.#client.call<Resource>('PATCH', path, {
      query: { fieldManager: FIELD_MANAGER },
      contentType: 'application/merge-patch+json',
      body: { metadata: { ...patch, resourceVersion: current.metadata.resourceVersion } },
      signal,
    });
  }

  async remove({ kind, metadata: { namespace, name, uid, deletionTimestamp } }: Resource): Promise<void> {
    if (deletionTimestamp) return;
    try {
      const body = { preconditions: { uid }, propagationPolicy: 'Background' };
      await this.#client.call('DELETE', pathOfPart(kind as Part, namespace, name), { body, signal: this.#signal });
    } catch (error) {
      if (!hasCode(error, 404, 409)) throw error;
    }
  }
}

/** What can drift. */
function essenceOf(object: Resource): object {
  return { ...object, metadata: { ...object.metadata, resourceVersion: undefined }, status: undefined };
}
