import type { Logger } from 'pino';
import { ConfigError, messageOf, withinField } from '../../model/error.ts';
import { checkHostAccess, mayAccessHost } from '../../model/host-access.ts';
import { luaAccessError, mayRunLua } from '../../model/lua-access.ts';
import type { JsonObject, Origin } from '../../model/model.ts';
import { refuseUnresolved } from '../../model/secret-references.ts';
import type { LiveExchange } from '../../proxy/exchange/exchange.ts';
import { callUpstream } from '../../proxy/forwarding/side-call.ts';
import { serveSubrequest } from '../../proxy/pipeline/subrequest.ts';
import type { Exchange } from '../../sdk/exchange.ts';
import { compileExpression } from '../../sdk/expr/expression.ts';
import { compileTemplate } from '../../sdk/expr/template.ts';
import { compileVariable } from '../../sdk/expr/variables.ts';
import { readPolicy } from '../../sdk/health-policy.ts';
import { HttpClient } from '../../sdk/http-client.ts';
import type { Handlers, PluginContext } from '../../sdk/plugin.ts';
import type { ManagedUpstream } from '../../upstream/managed-upstream.ts';
import { liveCompiler, OWNERS } from '../lua/compiler.ts';
import type { Owner } from '../lua/task.ts';
import { LUA_PLUGINS } from '../lua/user-modules.ts';
import { readPluginConfig } from '../validation/plugin-config.ts';
import { checkHandlers } from './check-handlers.ts';
import { clientViewOf } from './client-view.ts';
import type { CleanUp, Environment } from './environment.ts';
import { wrapHandlers } from './plugin-meta.ts';
import { compileSkippedGuard } from './skipped-guard.ts';

/** What a plugin, and every plugin that it runs within itself, lives and dies with. */
export interface Lifetime {
  readonly origin: Origin | undefined;
  readonly belongsToConsumer: boolean;
  onDispose(cleanUp: CleanUp): void;
}

export function isDisabled(config: JsonObject): boolean {
  return (config as { _meta?: { disable?: unknown } } | null)?._meta?.disable === true;
}

/** Creates a plugin's handlers, with `_meta` around them. The field of its errors starts with `name`. */
export function startPlugin(
  name: string,
  source: JsonObject,
  scope: string,
  lifetime: Lifetime,
  environment: Environment,
): { handlers: Handlers; priority: number } {
  refuseUnresolved(source, name);
  const { plugin, config, meta, hostFields } = blaming(name, () => readPluginConfig(name, source));
  checkHostAccess(hostFields, lifetime.origin, environment.hostAccess);
  const usage = { needsBody: false };
  const create = (): Handlers => {
    const created = checkHandlers(plugin.create(config, createContext(name, scope, usage, lifetime, environment)));
    const condition = meta.filter && compileExpression(meta.filter);
    const filter = condition && {
      test: confined(condition.test, lifetime, environment),
      needsBody: condition.needsBody,
      onSkip: compileSkippedGuard(plugin, config),
    };
    return wrapHandlers(created, { filter, errorResponse: meta.error_response, needsBody: usage.needsBody });
  };
  return { handlers: blaming(name, () => withinField(name, create)), priority: meta.priority ?? plugin.priority };
}

/** A plugin's own code may throw anything; this makes it a ConfigError that names the plugin. */
export function blaming<Result>(name: string, work: () => Result): Result {
  try {
    return work();
  } catch (error) {
    throw error instanceof ConfigError ? error : new ConfigError(messageOf(error), name);
  }
}

/** A consumer's limits run on other namespaces' routes too, where their variables must not read those routes' Secrets. */
function confined<Value>(
  read: (exchange: Exchange) => Value,
  { belongsToConsumer, origin }: Lifetime,
  { trust }: Environment,
): (exchange: Exchange) => Value {
  if (!belongsToConsumer || origin?.namespace === undefined) return read;
  return (exchange) => {
    const isTrusted = trust.extendsToCaller(exchange, exchange.route?.config.origin);
    return read(isTrusted ? exchange : clientViewOf(exchange));
  };
}

function createContext(
  name: string,
  scope: string,
  usage: { needsBody: boolean },
  lifetime: Lifetime,
  environment: Environment,
): PluginContext<unknown, unknown> {
  const { upstreams } = environment;
  let log: Logger | undefined;
  let inlineUpstreams = 0;
  const noteUsage = <Compiled extends { needsBody: boolean }>(compiled: Compiled): Compiled => {
    usage.needsBody ||= compiled.needsBody;
    return compiled;
  };
  const keep = (upstream: ManagedUpstream): ManagedUpstream => {
    lifetime.onDispose(() => upstreams.release(upstream));
    return upstream;
  };
  const luaOwner = (): Owner => ({ plugin: name, context, credentials: () => environment.credentials.all(name) });
  const context: PluginContext<unknown, unknown> = {
    scope,
    get lua() {
      const { origin } = lifetime;
      if (!mayRunLua(origin, environment.luaAccess)) throw luaAccessError('', origin?.namespace);
      return liveCompiler(luaOwner(), mayAccessHost(origin, environment.hostAccess));
    },
    origin: lifetime.origin,
    get log() {
      return (log ??= environment.log.child({ plugin: name, scope }));
    },
    variable: (variable) => confined(noteUsage(compileVariable(variable)).read, lifetime, environment),
    expression: (expression) => confined(noteUsage(compileExpression(expression)).test, lifetime, environment),
    template: (text, escape) => confined(noteUsage(compileTemplate(text, escape)).render, lifetime, environment),
    metadata: () => environment.metadata.get(name),
    credential: (key, plugin = name) => environment.credentials.find(plugin, key),
    consumer: (username) => environment.identities.get(username),
    trustsConsumer: ({ route, identity: caller }, identity = caller) =>
      environment.trust.extendsToCaller({ route, identity }, lifetime.origin),
    hasRoute: environment.hasRoute,
    plugin: (inner, config, key) =>
      isDisabled(config) ? {} : startPlugin(inner, config, `${scope}/${key}/${inner}`, lifetime, environment).handlers,
    upstream: (config) => keep(upstreams.holdInline(config, `${scope}/${inlineUpstreams++}`)),
    upstreamById: (id) => keep(upstreams.holdById(id)),
    callUpstream: (upstream, exchange, request) => callUpstream(upstream as ManagedUpstream, exchange, request),
    subrequest: (exchange, request) =>
      serveSubrequest(exchange as LiveExchange, request, ({ origin }) =>
        [lifetime.origin, exchange.route?.config.origin].every((from) => environment.trust.letsReach(from, origin)),
      ),
    proto: (id) => environment.protos.get(String(id)),
    http(options = {}) {
      const client = new HttpClient(options, upstreams.dial);
      lifetime.onDispose(() => client.close());
      return client;
    },
    dial: upstreams.dial,
    healthCheck(key, checks, { host, port }) {
      const policy = withinField('checks', () => readPolicy(checks));
      const dialled = upstreams.dial(host, policy.active.port ?? port);
      const target = { host, address: dialled.host, port: dialled.port };
      const watch = upstreams.health.open(`${scope}/${key}`);
      lifetime.onDispose(() => upstreams.health.close(watch));
      watch.follow({ ...policy, active: { ...policy.active, port: undefined } }, [target]);
      return {
        get healthy() {
          return watch.isHealthy(target);
        },
        report: (outcome) => watch.report(target, outcome),
      };
    },
    upstreamHealth: () => upstreams.health.describe(),
    onDispose: (cleanUp) => lifetime.onDispose(cleanUp),
  };
  if (LUA_PLUGINS.has(name)) OWNERS.set(context, luaOwner);
  return context;
}
