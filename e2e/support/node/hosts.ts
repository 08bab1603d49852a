import type { V1Service } from '@kubernetes/client-node';
import { readFileSync, truncateSync, watch, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { HOSTS_FILE } from '../network.ts';
import { scratchFolder } from '../programs.ts';
import type { Collection } from './api.ts';

/** Stands in for cluster DNS. Returns what gives a namespace's hosts file, which follows the Services. */
export function followHosts(services: Collection<V1Service>, signal: AbortSignal) {
  const folder = scratchFolder('hosts');
  const namespaces = new Set<string>();

  function write(namespace: string) {
    const lines = services.all().map((service) => entryOf(service, namespace));
    const content = readFileSync(HOSTS_FILE, 'utf8') + lines.join('');
    // Pods have this very file mounted, and must never find it empty.
    writeFileSync(join(folder, namespace), content, { flag: 'r+' });
    truncateSync(join(folder, namespace), Buffer.byteLength(content));
  }
  const writeAll = () => namespaces.forEach(write);
  services.subscribe(writeAll);
  watch(HOSTS_FILE, { signal }, writeAll);

  return (namespace: string) => {
    if (!namespaces.has(namespace)) {
      namespaces.add(namespace);
      writeFileSync(join(folder, namespace), '');
      write(namespace);
    }
    return join(folder, namespace);
  };
}

function entryOf({ metadata, spec }: V1Service, readerNamespace: string) {
  if (!spec!.clusterIP || spec!.clusterIP === 'None') return '';
  const names = ['.svc.cluster.local', '.svc', ''].map((suffix) => `${metadata!.name}.${metadata!.namespace}${suffix}`);
  if (metadata!.namespace === readerNamespace) names.push(metadata!.name!);
  return `${spec!.clusterIP} ${names.join(' ')}\n`;
}
