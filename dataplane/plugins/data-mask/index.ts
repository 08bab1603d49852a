import { maskInLogs } from '../../plugin-kit/logging/index.ts';
import { definePlugin, type Exchange } from '../../sdk/index.ts';
import { compileMask } from './mask.ts';
import { schema } from './schema.ts';

export const dataMask = definePlugin({
  name: 'data-mask',
  priority: 1500,
  description: "Hides a request's arguments, headers and body fields from loggers.",
  schema,
  check: (config) => void compileMask(config),
  create(config) {
    const mask = compileMask(config);
    const apply = (exchange: Exchange): void => maskInLogs(exchange, mask);
    // A guard may end the request before this plugin's turn, and a global logger runs before its log phase.
    return { rewrite: apply, headerFilter: apply, log: apply };
  },
});
