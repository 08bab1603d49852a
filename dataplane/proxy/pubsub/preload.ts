import { preload } from '../../sdk/preload.ts';
import { findPubSub } from '../../upstream/pubsub/registry.ts';

/** Starts to load what serves a messaging system. Does nothing for a scheme that the proxy itself speaks. */
export function preloadPubSub(scheme: string | undefined): void {
  const system = findPubSub(scheme);
  if (system !== undefined) preload(import('./conversation.ts').then(() => system.preload?.()));
}
