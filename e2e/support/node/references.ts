import type { V1Container, V1Pod, V1ResourceFieldSelector } from '@kubernetes/client-node';
import { availableParallelism, totalmem } from 'node:os';
import { NODE_ADDRESS } from '../network.ts';
import type { NodeContext } from './context.ts';

const UNITS: Record<string, number> = { m: 1e-3, k: 1e3, M: 1e6, G: 1e9, Ki: 2 ** 10, Mi: 2 ** 20, Gi: 2 ** 30 };

export interface DataReference {
  name?: string;
  optional?: boolean;
}

/** The entries of a Secret or ConfigMap in the pod's namespace; throws when one that is needed does not exist. */
export function dataOf(node: NodeContext, pod: V1Pod, kind: 'Secret' | 'ConfigMap', reference: DataReference) {
  const { namespace } = pod.metadata!;
  const decode = (entries: Record<string, string> | undefined, encoding: BufferEncoding) =>
    Object.entries(entries ?? {}).map(([key, value]) => [key, Buffer.from(value, encoding)] as const);
  const secret = kind === 'Secret' ? node.secrets.get(namespace, reference.name) : undefined;
  const configMap = kind === 'ConfigMap' ? node.configMaps.get(namespace, reference.name) : undefined;
  if (!secret && !configMap && !reference.optional) throw new Error(`${kind} "${reference.name}" not found`);
  return new Map([
    ...decode(secret?.data, 'base64'),
    ...decode(configMap?.data, 'utf8'),
    ...decode(configMap?.binaryData, 'base64'),
  ]);
}

export function fieldOf({ metadata, spec, status }: V1Pod, path: string): string {
  const [, map, key] = /^metadata\.(labels|annotations)\['(.*)'\]$/.exec(path) ?? [];
  if (key !== undefined) return metadata![map as 'labels']?.[key] ?? '';
  const value = {
    'metadata.name': metadata!.name,
    'metadata.namespace': metadata!.namespace,
    'metadata.uid': metadata!.uid,
    'spec.nodeName': spec!.nodeName,
    'spec.serviceAccountName': spec!.serviceAccountName,
    'status.hostIP': NODE_ADDRESS,
    'status.podIP': status?.podIP,
    'status.podIPs': status?.podIP,
  }[path];
  if (value === undefined) throw new Error(`the field ${path} is not simulated`);
  return value;
}

export function resourceOf({ resources }: V1Container, { resource, divisor }: V1ResourceFieldSelector): string {
  const [bound, name] = resource.split('.') as ['limits' | 'requests', string];
  const ofNode = name === 'cpu' ? availableParallelism() : totalmem();
  const amount = quantity(resources?.[bound]?.[name] ?? '0') || (bound === 'limits' ? ofNode : 0);
  return String(Math.ceil(amount / (quantity(divisor ?? '1') || 1)));
}

function quantity(text: string) {
  return parseFloat(text) * (UNITS[text.replace(/^[\d.]+/, '')] ?? 1);
}
