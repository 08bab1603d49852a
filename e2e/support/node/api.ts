import { setTimeout as sleep } from 'node:timers/promises';
import { ApiClient, hasCode } from '../../../controller/sources/kubernetes/client.ts';
import { Informer } from '../../../controller/sources/kubernetes/informer.ts';
import { loadClusterAccess } from '../../../controller/sources/kubernetes/kubeconfig.ts';
import type { V1ObjectMeta } from '@kubernetes/client-node';

const RETRY_MS = 200;

export type NodeApi = ReturnType<typeof connect>;

export interface Collection<T> {
  get(namespace: string | undefined, name: string | undefined): T | undefined;
  all(): T[];
  /** Returns what ends the subscription. */
  subscribe(listener: (after: T | undefined, before: T | undefined) => void): () => void;
}

export function pathOf(plural: string, { metadata }: { metadata?: V1ObjectMeta }) {
  return `/api/v1/namespaces/${metadata!.namespace}/${plural}/${metadata!.name}`;
}

/** The node's view of the API server, which rides out its restarts. */
export function connect(kubeconfig: string, signal: AbortSignal) {
  const client = new ApiClient(loadClusterAccess(kubeconfig));
  const informers: Informer[] = [];

  return {
    /** Gives undefined when the object is gone or was replaced, or the node has stopped. */
    async write<T>(method: 'POST' | 'PATCH' | 'DELETE', path: string, body: object): Promise<T | undefined> {
      const contentType = method === 'PATCH' ? 'application/strategic-merge-patch+json' : undefined;
      while (!signal.aborted) {
        try {
          return await client.call<T>(method, path, { body, contentType });
        } catch (error) {
          if (hasCode(error, 404, 409) || /metadata\.uid|being terminated/.test(String(error))) return undefined;
          if (hasCode(error, 400, 403, 422)) throw error;
          await sleep(RETRY_MS);
        }
      }
      return undefined;
    },

    async watch<T extends { metadata?: V1ObjectMeta }>(kind: string): Promise<Collection<T>> {
      const objects = new Map<string, T>();
      const listeners = new Set<(after?: T, before?: T) => void>();
      const informer = new Informer(client, {
        info: { kind, group: '', versions: ['v1'], plural: `${kind.toLowerCase()}s`, namespaced: true },
        tuning: { longestMs: 1000 },
        onState() {},
        onChanges(changes) {
          for (const { before, after } of changes as { before?: T; after?: T }[]) {
            const { namespace, name } = (after ?? before)!.metadata!;
            if (after) objects.set(`${namespace}/${name}`, after);
            else objects.delete(`${namespace}/${name}`);
            for (const listener of listeners) listener(after, before);
          }
        },
      });
      informers.push(informer);
      await informer.start();
      return {
        get: (namespace, name) => objects.get(`${namespace}/${name}`),
        all: () => [...objects.values()],
        subscribe(listener) {
          listeners.add(listener);
          return () => void listeners.delete(listener);
        },
      };
    },

    async close() {
      await Promise.all(informers.map((informer) => informer.stop()));
      await client.close();
    },
  };
}
