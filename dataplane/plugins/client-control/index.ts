import { definePlugin, field } from '../../sdk/index.ts';

export const clientControl = definePlugin({
  name: 'client-control',
  priority: 22000,
  description: 'Limits the size of request bodies.',
  schema: field.object('The limit.', {
    max_body_size: field.integer('The most bytes that a body may have; 0 for no limit.', { minimum: 0 }),
  }),
  create: ({ max_body_size: limit }) => (limit ? { rewrite: (exchange) => exchange.limitBody(limit) } : {}),
});
