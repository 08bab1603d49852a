import { field, type Infer } from '../../sdk/index.ts';

export const DEFAULT_TTL_SECONDS = { memory: 300, disk: 10 };

const off = { default: false };
const distinct = { minItems: 1, uniqueItems: true };

export const schema = field.object('What is cached, and for how long.', {
  cache_strategy: field.choice(
    "Both keep responses in memory. `disk` takes their lifetime from the backend's headers, as nginx's cache does.",
    ['disk', 'memory'],
    { default: 'disk' },
  ),
  cache_zone: field.text('A name that is part of every key. Changing it starts with an empty cache.', {
    maxLength: 100,
    default: 'disk_cache_one',
  }),
  cache_key: field.texts('Variables and text that tell one resource from another.', {
    minItems: 1,
    default: ['$host', '$request_uri'],
  }),
  cache_bypass: field.texts('If one of these variables is set and not `0`, the backend is asked.', { minItems: 1 }),
  no_cache: field.texts('If one of these variables is set and not `0`, the response is not kept.', { minItems: 1 }),
  cache_method: field.list('The methods to cache.', field.choice('A method.', ['GET', 'POST', 'HEAD']), {
    ...distinct,
    default: ['GET', 'HEAD'],
  }),
  cache_http_status: field.list('The statuses to cache; not 206 or 304.', field.status('A status.'), {
    ...distinct,
    default: [200, 301, 404],
  }),
  cache_ttl: field.integer(
    `Seconds that a response stays fresh. When absent, ${DEFAULT_TTL_SECONDS.memory} for \`memory\` and ${DEFAULT_TTL_SECONDS.disk} for \`disk\`.`,
    { minimum: 1 },
  ),
  cache_control: field.boolean(
    "Follows the client's Cache-Control, and keeps only responses that state a lifetime.",
    off,
  ),
  cache_set_cookie: field.boolean('Keeps responses with Set-Cookie too, and gives that cookie to every client.', off),
  consumer_isolation: field.boolean('Keeps the responses of each caller apart.', { default: true }),
  hide_cache_headers: field.boolean('Removes Cache-Control and Expires from what the client gets.', off),
  max_resp_body_size: field.integer('The bytes of the largest body to keep.', { minimum: 1, default: 67_108_864 }),
});

export type CacheConfig = Infer<typeof schema>;
