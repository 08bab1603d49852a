import {
  definePlugin,
  mirrorRequest,
  withinField,
  type Exchange,
  type Handlers,
  type HeaderList,
  type Reply,
  type UpstreamHandle,
} from '../../sdk/index.ts';
import { compileRedirect, compileRewrite } from './destination.ts';
import { compileHeaderChanges, compileRequestHeaderChanges } from './headers.ts';
import { schema, type Config } from './schema.ts';

function compileMirror(upstream: UpstreamHandle, ratio: number): (exchange: Exchange) => void {
  return (exchange) => {
    if (Math.random() < ratio) mirrorRequest(exchange, upstream);
  };
}

/** While a config is only being checked, `upstreamById` gives nothing. */
function compile({ filters }: Config, context: { upstreamById(id: string): UpstreamHandle | void }): Handlers {
  const onRequest: ((exchange: Exchange) => Reply | void)[] = [];
  const onResponse: ((headers: HeaderList) => void)[] = [];
  for (const [index, { request_headers, response_headers, rewrite, redirect, mirror }] of filters.entries()) {
    withinField(`filters[${index}]`, () => {
      if (request_headers) onRequest.push(compileRequestHeaderChanges(request_headers));
      if (response_headers) onResponse.push(compileHeaderChanges(response_headers));
      if (rewrite) onRequest.push(compileRewrite(rewrite));
      if (redirect) onRequest.push(compileRedirect(redirect));
      const upstream = mirror && context.upstreamById(mirror.upstream_id);
      if (upstream) onRequest.push(compileMirror(upstream, mirror.ratio));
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

export const httpFilters = definePlugin({
  name: 'http-filters',
  // After authentication, and just before proxy-rewrite, which then works on the result.
  priority: 1009,
  description: "Runs Gateway API's header modifiers, redirect, rewrite and mirrors in list order.",
  schema,
  check: (config, context) => void compile(config, context),
  create: compile,
});
