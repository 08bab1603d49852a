/**
 * node:cluster shares a port between the workers that ask for it with the same `index`, and on Node 20 each failed bind
 * raises a worker's index for good. Left alone, a replacement worker could never join a port that was once in use.
 */
export function shareByAddressAlone(message: { act?: string; port?: number; index?: number }): void {
  if (message.act === 'queryServer' && message.port !== 0) message.index = 0;
}
