import type { V1Container, V1Pod, V1Volume, V1VolumeProjection } from '@kubernetes/client-node';
import { chmodSync, existsSync, mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import type { Mount } from '../sandbox.ts';
import type { NodeContext } from './context.ts';
import { dataOf, fieldOf } from './references.ts';
import { writeVolumeFiles, type VolumeFile } from './volume-files.ts';

/** A pod's volumes. They last as long as the pod, and follow their Secrets and ConfigMaps. */
export class Volumes {
  readonly #node: NodeContext;
  readonly #pod: V1Pod;
  readonly #folder: string;
  readonly #tokens = new Map<V1VolumeProjection, string>();
  readonly #written = new Map<string, VolumeFile[]>();
  #subscriptions: (() => void)[] = [];

  constructor(node: NodeContext, pod: V1Pod, folder: string) {
    this.#node = node;
    this.#pod = pod;
    this.#folder = folder;
  }

  /** Throws while something that a volume needs does not exist. */
  async create() {
    for (const volume of this.#pod.spec!.volumes ?? []) {
      mkdirSync(join(this.#folder, volume.name), { recursive: true });
      if (volume.emptyDir) chmodSync(join(this.#folder, volume.name), 0o777);
      for (const source of volume.projected?.sources ?? [])
        if (source.serviceAccountToken && !this.#tokens.has(source)) await this.#requestToken(source);
      this.#write(volume);
    }
    this.#subscriptions = [this.#node.secrets, this.#node.configMaps].map((collection) =>
      collection.subscribe((after) => after?.metadata!.namespace === this.#pod.metadata!.namespace && this.#refresh()),
    );
  }

  mountsOf(container: V1Container): Mount[] {
    return (container.volumeMounts ?? []).map(({ name, mountPath, subPath = '', readOnly }) => {
      const source = join(this.#folder, name, subPath);
      if (!existsSync(source)) mkdirSync(source, { recursive: true });
      return { source, target: mountPath, mode: readOnly || this.#written.has(name) ? 'read-only' : 'writable' };
    });
  }

  release() {
    for (const unsubscribe of this.#subscriptions) unsubscribe();
  }

  #refresh() {
    for (const volume of this.#pod.spec!.volumes ?? []) {
      try {
        this.#write(volume);
      } catch {
        // A running pod keeps the last content of a source that has gone.
      }
    }
  }

  #write(volume: V1Volume) {
    if (volume.emptyDir) return;
    const { secret, configMap, downwardAPI, projected } = volume;
    const settings = secret ?? configMap ?? downwardAPI ?? projected;
    if (!settings) throw new Error(`the type of the volume "${volume.name}" is not simulated`);
    const sources = projected?.sources ?? [
      { secret: secret && { ...secret, name: secret.secretName }, configMap, downwardAPI },
    ];
    const files = sources.flatMap((source) => this.#filesOf(source, settings.defaultMode ?? 0o644));
    if (isDeepStrictEqual(files, this.#written.get(volume.name))) return;
    writeVolumeFiles(join(this.#folder, volume.name), files, this.#pod.spec!.securityContext?.fsGroup);
    this.#written.set(volume.name, files);
  }

  #filesOf(source: V1VolumeProjection, defaultMode: number): VolumeFile[] {
    const file = (path: string, content: string | Buffer, mode = defaultMode) => ({
      path,
      content: Buffer.from(content),
      mode,
    });
    if (source.serviceAccountToken) return [file(source.serviceAccountToken.path, this.#tokens.get(source)!)];
    if (source.downwardAPI) {
      const items = source.downwardAPI.items ?? [];
      return items.map(({ path, fieldRef, mode }) => file(path, fieldOf(this.#pod, fieldRef!.fieldPath), mode));
    }
    const reference = (source.secret ?? source.configMap)!;
    const data = dataOf(this.#node, this.#pod, source.secret ? 'Secret' : 'ConfigMap', reference);
    if (!reference.items) return [...data].map(([key, content]) => file(key, content));
    return reference.items.flatMap(({ key, path, mode }) => {
      if (!data.has(key) && !reference.optional) throw new Error(`"${reference.name}" has no key "${key}"`);
      return data.has(key) ? [file(path, data.get(key)!, mode)] : [];
    });
  }

  async #requestToken(source: V1VolumeProjection) {
    const { audience, expirationSeconds } = source.serviceAccountToken!;
    const { namespace, name, uid } = this.#pod.metadata!;
    const account = this.#pod.spec!.serviceAccountName;
    const boundObjectRef = { apiVersion: 'v1', kind: 'Pod', name, uid };
    const answer = await this.#node.api.write<{ status: { token: string } }>(
      'POST',
      `/api/v1/namespaces/${namespace}/serviceaccounts/${account}/token`,
      { spec: { audiences: audience ? [audience] : [], expirationSeconds, boundObjectRef } },
    );
    if (!answer) throw new Error(`no token for the ServiceAccount "${account}"`);
    this.#tokens.set(source, answer.status.token);
  }
}
