import { field } from '../../../dataplane/index.ts';
import { addPlugin, defineFilter } from './filter-context.ts';
import { isToken } from './matches.ts';

const isCors = field.closedObject({
  allowOrigins: field.list(field.string()),
  allowMethods: field.list(isToken),
  allowHeaders: field.list(isToken),
  exposeHeaders: field.list(isToken),
  allowCredentials: field.boolean(),
  maxAge: field.count({ minimum: 1 }),
});

export const corsFilter = defineFilter('cors', isCors, (spec, field, context) => {
  const config = {
    allow_origins: spec.allowOrigins ?? [],
    allow_methods: spec.allowMethods ?? [],
    allow_headers: spec.allowHeaders ?? [],
    expose_headers: spec.exposeHeaders ?? [],
    allow_credentials: spec.allowCredentials ?? false,
    max_age: spec.maxAge ?? 5,
  };
  addPlugin('http-cors', config, field, context);
});
