import { setFlagsFromString } from 'node:v8';

/**
 * When most objects from one place in the code outlive a young collection, V8 makes that place allocate in the old
 * generation. A moment with many requests under way is enough. From then on each request's dead objects there keep its
 * young ones alive, which V8 takes as proof that it was right, and collecting takes a fifth of the time. NODE_OPTIONS may
 * not hold the flag, so it is set here.
 */
export function disablePretenuring(): void {
  setFlagsFromString('--no-allocation-site-pretenuring');
}
