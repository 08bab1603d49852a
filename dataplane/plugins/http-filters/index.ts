import {
  definePlugin,
  mirrorRequest,
  withinField,
  type Exchange,
  type Handlers,
  type HeaderList,
  type PluginContext,
  type RequestHandler,
  type UpstreamHandle,
} from '../../sdk/index.ts';
import { compileRedirect, compileRewrite } from './destination.ts';
import { compileExternalAuth } from './external-auth.ts';
import { compileHeaderChanges, compileRequestHeaderChanges } from './headers.ts';
import { schema, type Config } from './schema.ts';

function compileMirror(upstream: UpstreamHandle, ratio: number): (exchange: Exchange) => void {
  return (exchange) => {
    if (Math.random() < ratio) mirrorRequest(exchange, upstream);
  };
}

/** Makes a promise only if a step does. */
function runSteps(steps: RequestHandler[], exchange: Exchange, first = 0): ReturnType<RequestHandler> {
  for (let index = first; index < steps.length; index++) {
    const result = steps[index]!(exchange);
    if (result instanceof Promise) return result.then((reply) => reply ?? runSteps(steps, exchange, index + 1));
    if (result !== undefined) return result;
  }
  return undefined;
}

/** While a config is only being checked, `upstreamById` gives nothing, and there is no `live`. */
function compile(
  { filters }: Config,
  context: { upstreamById(id: string): UpstreamHandle | void },
  live?: PluginContext,
): Handlers {
  const onRequest: RequestHandler[] = [];
  const onResponse: ((headers: HeaderList) => void)[] = [];
  for (const [
    index,
    { request_headers, response_headers, rewrite, redirect, mirror, external_auth },
  ] of filters.entries()) {
    withinField(`filters[${index}]`, () => {
      if (request_headers) onRequest.push(compileRequestHeaderChanges(request_headers));
      if (response_headers) onResponse.push(compileHeaderChanges(response_headers));
      if (rewrite) onRequest.push(compileRewrite(rewrite));
      if (redirect) onRequest.push(compileRedirect(redirect));
      if (external_auth && live) onRequest.push(compileExternalAuth(external_auth, live));
      else if (external_auth) context.upstreamById(external_auth.upstream_id);
      const upstream = mirror && context.upstreamById(mirror.upstream_id);
      if (upstream) onRequest.push(compileMirror(upstream, mirror.ratio));
    });
  }

  const handlers: Handlers = {};
  if (onRequest.length > 0) handlers.rewrite = (exchange) => runSteps(onRequest, exchange);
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
  description:
    "Runs Gateway API's header modifiers, redirect, rewrite, mirrors and external authorization in list order.",
  schema,
  check: (config, context) => void compile(config, context),
  identityHeaders: ({ filters }) => filters.flatMap(({ external_auth }) => external_auth?.upstream_headers ?? []),
  create: (config, context) => compile(config, context, context),
});
