import { ConfigError } from '../../model/error.ts';
import { defineBalancer } from '../../sdk/balancer.ts';
import { findPubSub } from '../pubsub/registry.ts';

export const none = defineBalancer({
  name: 'none',
  description: 'For a messaging system, whose client chooses among the nodes itself.',
  check({ scheme }) {
    if (findPubSub(scheme) === undefined) throw new ConfigError('"none" is for schemes such as kafka', 'type');
  },
  create: () => ({ pick: () => undefined }),
});
