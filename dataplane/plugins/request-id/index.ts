import { randomUUID } from 'node:crypto';
import { definePlugin, field, Slot } from '../../sdk/index.ts';
import { ksuid, nanoid, randomText, uuidv7 } from './generators.ts';

const GENERATORS = { uuid: randomUUID, nanoid, ksuid, uuidv7 };

const schema = field.object('The header, and the form of the id.', {
  header_name: field.headerName('The header that carries the id.', { default: 'X-Request-Id' }),
  include_in_response: field.boolean('Also puts it on a response that lacks the header.', { default: true }),
  algorithm: field.choice(
    'The form of a new id.',
    [...(Object.keys(GENERATORS) as (keyof typeof GENERATORS)[]), 'range_id'],
    { default: 'uuid' },
  ),
  range_id: field.object(
    'For the algorithm `range_id`.',
    {
      char_set: field.string('The characters to draw from.', {
        minLength: 6,
        default: 'abcdefghijklmnopqrstuvwxyzABCDEFGHIGKLMNOPQRSTUVWXYZ0123456789',
      }),
      length: field.integer('How many are drawn.', { minimum: 6, maximum: 1024, default: 16 }),
    },
    { default: {} },
  ),
});

export const requestId = definePlugin({
  name: 'request-id',
  priority: 12015,
  description: 'Adds a request id header to each request that lacks one.',
  schema,
  create({ header_name: name, include_in_response: shown, algorithm, range_id: range }) {
    const generate = algorithm === 'range_id' ? randomText(range.char_set, range.length) : GENERATORS[algorithm];
    const assigned = new Slot<string>();
    return {
      rewrite(exchange) {
        let id = exchange.headers.get(name);
        if (!id) exchange.headers.set(name, (id = generate()));
        exchange.variables.set('apisix_request_id', id);
        if (shown) exchange.set(assigned, id);
      },
      headerFilter(exchange, { headers }) {
        const id = exchange.get(assigned);
        if (id !== undefined && !headers.get(name)) headers.set(name, id);
      },
    };
  },
});
