import { is } from '../shape.ts';
import { addPlugin, defineFilter } from './filter-context.ts';
import { isToken } from './matches.ts';

interface CorsSpec {
  allowOrigins?: string[];
  allowMethods?: string[];
  allowHeaders?: string[];
  exposeHeaders?: string[];
  allowCredentials?: boolean;
  maxAge?: number;
}

const isCors = is.object({
  allowOrigins: is.list(is.text),
  allowMethods: is.list(isToken),
  allowHeaders: is.list(isToken),
  exposeHeaders: is.list(isToken),
  allowCredentials: is.boolean,
  maxAge: is.integer(1),
});

export const corsFilter = defineFilter<CorsSpec>('cors', isCors, (spec, field, context) => {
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
