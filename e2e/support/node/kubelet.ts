import type { V1Pod } from '@kubernetes/client-node';
import { pathOf, type Collection } from './api.ts';
import { NODE_NAME, type NodeContext } from './context.ts';
import { Pod } from './pod.ts';

/** Binds every new pod to the node and runs it. Returns the pods by uid, until they have been removed. */
export function runPods(node: NodeContext, objects: Collection<V1Pod>) {
  const pods = new Map<string, Pod>();
  const seen = new Set<string>();

  function remove(uid: string, graceSeconds: number) {
    const removal = pods.get(uid)?.remove(graceSeconds);
    void removal?.then(() => pods.delete(uid));
  }

  function reconcile(object: V1Pod | undefined, before?: V1Pod) {
    if (before && before.metadata!.uid !== object?.metadata!.uid) remove(before.metadata!.uid!, 0);
    if (!object) return;
    const { name, uid = '', deletionTimestamp, deletionGracePeriodSeconds = 0 } = object.metadata!;
    if (!object.spec!.nodeName) {
      const binding = { metadata: { name, uid }, target: { kind: 'Node', name: NODE_NAME } };
      return void node.api.write('POST', `${pathOf('pods', object)}/binding`, binding).catch(node.report);
    }
    if (!seen.has(uid)) pods.set(uid, new Pod(node, object));
    seen.add(uid);
    pods.get(uid)?.observe(object);
    if (deletionTimestamp) remove(uid, deletionGracePeriodSeconds);
  }

  objects.subscribe(reconcile);
  for (const object of objects.all()) reconcile(object);
  return pods;
}
