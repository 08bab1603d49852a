import type { V1Container, V1EnvVarSource, V1Pod } from '@kubernetes/client-node';
import { parseUser, type Image } from '../image/image.ts';
import type { Invocation } from '../sandbox.ts';
import type { NodeContext } from './context.ts';
import { dataOf, fieldOf, resourceOf } from './references.ts';

export const API_SERVICE_ADDRESS = '10.96.0.1';

const DEFAULT_CAPABILITIES = ['CHOWN', 'DAC_OVERRIDE', 'FOWNER', 'KILL', 'SETGID', 'SETUID', 'NET_BIND_SERVICE'];

/** A container's command, environment and identity, from its spec and its image. */
export function invocationOf(node: NodeContext, pod: V1Pod, container: V1Container, image: Image): Invocation {
  const declared = environmentOf(node, pod, container);
  const expandAll = (words?: string[]) => words?.map((word) => expand(word, declared));
  const { add = [], drop = [] } = container.securityContext?.capabilities ?? {};
  const kept = DEFAULT_CAPABILITIES.filter((name) => !drop.includes('ALL') && !drop.includes(name));
  return {
    command: [
      ...(expandAll(container.command) ?? image.entrypoint),
      ...(expandAll(container.args) ?? (container.command ? [] : image.cmd)),
    ],
    env: { HOME: '/', HOSTNAME: pod.metadata!.name!, ...image.env, ...declared },
    workingDir: container.workingDir ?? image.workingDir,
    user: userOf(pod, container, image),
    capabilities: [...kept, ...add].map((name) => name.toLowerCase()),
  };
}

function userOf(pod: V1Pod, container: V1Container, image: Image) {
  const context = { ...pod.spec!.securityContext, ...container.securityContext };
  const { uid, gid } = context.runAsUser === undefined ? parseUser(image.user) : { uid: context.runAsUser, gid: 0 };
  const isVerifiable = context.runAsUser !== undefined || /^\d/.test(image.user);
  if (context.runAsNonRoot && (uid === 0 || !isVerifiable))
    throw new Error('the container has runAsNonRoot, and its user is root or not a number');
  const groups = [...(context.supplementalGroups ?? []), ...(context.fsGroup === undefined ? [] : [context.fsGroup])];
  return { uid, gid: context.runAsGroup ?? gid, groups };
}

function environmentOf(node: NodeContext, pod: V1Pod, container: V1Container) {
  const env: Record<string, string> = { KUBERNETES_SERVICE_HOST: API_SERVICE_ADDRESS, KUBERNETES_SERVICE_PORT: '443' };
  for (const { prefix = '', secretRef, configMapRef } of container.envFrom ?? []) {
    const data = dataOf(node, pod, secretRef ? 'Secret' : 'ConfigMap', (secretRef ?? configMapRef)!);
    for (const [key, value] of data) env[prefix + key] = value.toString();
  }
  for (const { name, value = '', valueFrom } of container.env ?? []) {
    const resolved = valueFrom ? valueOf(node, pod, container, valueFrom) : expand(value, env);
    if (resolved !== undefined) env[name] = resolved;
  }
  return env;
}

function valueOf(node: NodeContext, pod: V1Pod, container: V1Container, source: V1EnvVarSource) {
  if (source.fieldRef) return fieldOf(pod, source.fieldRef.fieldPath);
  if (source.resourceFieldRef) return resourceOf(container, source.resourceFieldRef);
  const reference = (source.secretKeyRef ?? source.configMapKeyRef)!;
  const value = dataOf(node, pod, source.secretKeyRef ? 'Secret' : 'ConfigMap', reference).get(reference.key);
  if (!value && !reference.optional) throw new Error(`"${reference.name}" has no key "${reference.key}"`);
  return value?.toString();
}

function expand(text: string, env: Record<string, string>) {
  return text.replace(/\$\$|\$\(([^)]+)\)/g, (whole, name) => (name ? (env[name] ?? whole) : '$'));
}
