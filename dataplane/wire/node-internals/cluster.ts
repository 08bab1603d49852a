import type { Cluster } from 'node:cluster';

/** Loads `node:cluster` at its first use. With what it imports it takes 2 MB, which one worker alone has no need of. */
export function loadCluster(): Cluster {
  // Node's types put it under `default`, where only `import` finds it.
  return process.getBuiltinModule('node:cluster') as unknown as Cluster;
}
