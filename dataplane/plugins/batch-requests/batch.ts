/** What a client posts. */
import { field, type Infer } from '../../sdk/index.ts';

const scalar = field.anything({ type: ['string', 'number', 'boolean'] });
const query = field.map(field.anything({ type: ['string', 'number', 'boolean', 'array'], items: scalar }));

const request = field.object(
  {
    method: field.choice(['GET', 'POST', 'PUT', 'DELETE', 'PATCH', 'HEAD', 'OPTIONS', 'TRACE', 'PURGE'], {
      default: 'GET',
    }),
    path: field.matching(/^\//, 'a path that starts with /'),
    query,
    headers: field.headers(),
    body: field.string(),
  },
  { required: ['path'] },
);

export const batchSchema = field.object(
  {
    query,
    headers: field.headers(),
    timeout: field.integer({ minimum: 1, default: 30_000 }),
    pipeline: field.list(request, { minItems: 1 }),
  },
  { required: ['pipeline'] },
);

export type Batch = Infer<typeof batchSchema>;
