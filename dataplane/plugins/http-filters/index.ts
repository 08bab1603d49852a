import {
  definePlugin,
  withinField,
  type Exchange,
  type Handlers,
  type HeaderList,
  type Reply,
} from '../../sdk/index.ts';
import { compileRedirect, compileRewrite } from './destination.ts';
import { compileHeaderChanges, compileRequestHeaderChanges } from './headers.ts';
import { schema, type Config } from './schema.ts';

function compile({ filters }: Config): Handlers {
  const onRequest: ((exchange: Exchange) => Reply | void)[] = [];
  const onResponse: ((headers: HeaderList) => void)[] = [];
  for (const [index, { request_headers, response_headers, rewrite, redirect }] of filters.entries()) {
    withinField(`filters[${index}]`, () => {
      if (request_headers) onRequest.push(compileRequestHeaderChanges(request_headers));
      if (response_headers) onResponse.push(compileHeaderChanges(response_headers));
      if (rewrite) onRequest.push(compileRewrite(rewrite));
      if (redirect) onRequest.push(compileRedirect(redirect));
    });
  }

  const handlers: Handlers = {};
  if (onRequest.length > 0) {
    handlers.rewrite = (exchange) => {
      for (const step of onRequest) {
        const reply = step(exchange);
        if (reply !== undefined) return reply;
      }
      return undefined;
    };
  }
  if (onResponse.length > 0) {
    handlers.headerFilter = (_exchange, response) => {
      for (const step of onResponse) step(response.headers);
    };
  }
  return handlers;
}

export const httpFilters = definePlugin<Config>({
  name: 'http-filters',
  // After authentication, and just before proxy-rewrite, which then works on the result.
  priority: 1009,
  description: "Runs Gateway API's header modifiers, redirect and rewrite in list order.",
  schema,
  check: (config) => void compile(config),
  create: compile,
});
