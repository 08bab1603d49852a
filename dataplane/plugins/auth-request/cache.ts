import { hash } from 'node:crypto';
import { LRUCache } from 'lru-cache';
import {
  type Compiler,
  type Exchange,
  field,
  type HeaderList,
  type HttpResponse,
  type Infer,
  withinField,
} from '../../sdk/index.ts';

const MAX_BYTES = 8 * 1024 * 1024;
const ENTRY_BYTES = 256;

export const cacheField = field.object(
  'Reuses answers. One that sets a cookie is never reused.',
  {
    key: field.text(
      'Requests to one host with the same key share an answer. It must include everything that identifies the caller.',
    ),
    seconds: field.map(
      'A status, or `any`, to how long its answers are kept.',
      field.number('Seconds.', { minimum: 0 }),
      {
        default: { 200: 300, 202: 300, 401: 300 },
      },
    ),
  },
  { required: ['key'] },
);

export type Answer = Pick<HttpResponse, 'status' | 'headers'>;
export type Ask = (exchange: Exchange, question: HeaderList) => Promise<Answer>;

/** One for all instances, so that their total is bounded. */
const answers = new LRUCache<string, Answer>({
  maxSize: MAX_BYTES,
  sizeCalculation: ({ headers }) => headers.fields.reduce((sum, text) => sum + text.length, ENTRY_BYTES),
});
let instances = 0;

export function compileCacheKey({ key }: Infer<typeof cacheField>, compiler: Compiler): (exchange: Exchange) => string {
  // With each value's length, so that the end of one cannot pass for the start of the next.
  return withinField('cache.key', () => compiler.template(key, (value) => `${value.length}:${value}`));
}

export function withCache(ask: Ask, config: Infer<typeof cacheField>, compiler: Compiler): Ask {
  const keyOf = compileCacheKey(config, compiler);
  const instance = instances++;
  return async (exchange, question) => {
    const key = hash('sha256', `${instance} ${exchange.host} ${keyOf(exchange)}`, 'base64');
    const known = answers.get(key);
    if (known !== undefined) return known;
    const { status, headers } = await ask(exchange, question);
    const ttl = Math.ceil((config.seconds[status] ?? config.seconds.any ?? 0) * 1000);
    if (ttl > 0 && !headers.has('set-cookie')) answers.set(key, { status, headers }, { ttl });
    return { status, headers };
  };
}
