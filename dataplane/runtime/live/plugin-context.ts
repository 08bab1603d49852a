import type { Logger } from 'pino';
import { withinField } from '../../model/error.ts';
import { mayAccessHost } from '../../model/host-access.ts';
import { luaAccessError, mayRunLua } from '../../model/lua-access.ts';
import type { JsonObject, Origin } from '../../model/model.ts';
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
import { clientViewOf } from './client-view.ts';
import type { CleanUp, Environment } from './environment.ts';

/** What a plugin, and every plugin that it runs within itself, lives and dies with. */
export interface Lifetime {
  readonly origin: Origin | undefined;
  readonly belongsToConsumer: boolean;
  onDispose(cleanUp: CleanUp): void;
}

type Reader<Value> = (exchange: Exchange) => Value;

/** A consumer's limits run on other namespaces' routes too, where their variables must not read those routes' Secrets. */
export function confined<Value>(
  read: Reader<Value>,
  { belongsToConsumer, origin }: Lifetime,
  { trust }: Environment,
): Reader<Value> {
  if (!belongsToConsumer || origin?.namespace === undefined) return read;
  return (exchange) => {
    const isTrusted = trust.extendsToCaller(exchange, exchange.route?.config.origin);
    return read(isTrusted ? exchange : clientViewOf(exchange));
  };
}

/** What a context stands for. */
export interface Subject {
  readonly name: string;
  readonly scope: string;
  readonly lifetime: Lifetime;
  readonly environment: Environment;
  /** Starts a plugin that this one runs within itself. */
  startInner(subject: Subject, name: string, config: JsonObject, key: string): Handlers;
  /** Whether any variable that it has compiled reads the request's body. */
  needsBody: boolean;
  log: Logger | undefined;
  inlineUpstreams: number;
}

type Context = PluginContext<unknown, unknown>;

const SUBJECT = Symbol('subject');

/**
 * All contexts share these getters, which make a function only when it is asked for. Most plugins keep their context, and
 * twenty closures in each would be most of a route's memory. They are own properties, so a context can be spread.
 */
const MEMBERS = Object.getOwnPropertyDescriptors({
  get scope() {
    return this[SUBJECT].scope;
  },
  get origin() {
    return this[SUBJECT].lifetime.origin;
  },
  get log() {
    const subject = this[SUBJECT];
    return (subject.log ??= subject.environment.log.child({ plugin: subject.name, scope: subject.scope }));
  },
  get lua() {
    const { lifetime, environment } = this[SUBJECT];
    const { origin } = lifetime;
    if (!mayRunLua(origin, environment.luaAccess)) throw luaAccessError('', origin?.namespace);
    return liveCompiler(luaOwnerOf(this), mayAccessHost(origin, environment.hostAccess));
  },
  get variable(): Context['variable'] {
    return (name) => {
      const { read, needsBody } = compileVariable(name);
      return readerFor(this[SUBJECT], read, needsBody);
    };
  },
  get expression(): Context['expression'] {
    return (expression) => {
      const { test, needsBody } = compileExpression(expression);
      return readerFor(this[SUBJECT], test, needsBody);
    };
  },
  get template(): Context['template'] {
    return (text, escape) => {
      const { render, needsBody } = compileTemplate(text, escape);
      return readerFor(this[SUBJECT], render, needsBody);
    };
  },
  get metadata(): Context['metadata'] {
    const { name, environment } = this[SUBJECT];
    return () => environment.metadata.get(name);
  },
  get credential(): Context['credential'] {
    const { name, environment } = this[SUBJECT];
    return (key, plugin = name) => environment.credentials.find(plugin, key);
  },
  get consumer(): Context['consumer'] {
    const { environment } = this[SUBJECT];
    return (username) => environment.identities.get(username);
  },
  get trustsConsumer(): Context['trustsConsumer'] {
    const { lifetime, environment } = this[SUBJECT];
    return ({ route, identity: caller }, identity = caller) =>
      environment.trust.extendsToCaller({ route, identity }, lifetime.origin);
  },
  get hasRoute() {
    return this[SUBJECT].environment.hasRoute;
  },
  get plugin(): Context['plugin'] {
    const subject = this[SUBJECT];
    return (name, config, key) => subject.startInner(subject, name, config, key);
  },
  get upstream(): Context['upstream'] {
    const subject = this[SUBJECT];
    const { scope, environment } = subject;
    return (config) => keep(subject, environment.upstreams.holdInline(config, `${scope}/${subject.inlineUpstreams++}`));
  },
  get upstreamById(): Context['upstreamById'] {
    const subject = this[SUBJECT];
    return (id) => keep(subject, subject.environment.upstreams.holdById(id));
  },
  get callUpstream(): Context['callUpstream'] {
    return (upstream, exchange, request) => callUpstream(upstream as ManagedUpstream, exchange, request);
  },
  get subrequest(): Context['subrequest'] {
    const { lifetime, environment } = this[SUBJECT];
    return (exchange, request) =>
      serveSubrequest(exchange as LiveExchange, request, ({ origin }) =>
        [lifetime.origin, exchange.route?.config.origin].every((from) => environment.trust.letsReach(from, origin)),
      );
  },
  get proto(): Context['proto'] {
    const { environment } = this[SUBJECT];
    return (id) => environment.protos.get(String(id));
  },
  get http(): Context['http'] {
    const { lifetime, environment } = this[SUBJECT];
    return (options = {}) => {
      const client = new HttpClient(options, environment.upstreams.dial);
      lifetime.onDispose(() => client.close());
      return client;
    };
  },
  get dial() {
    return this[SUBJECT].environment.upstreams.dial;
  },
  get healthCheck(): Context['healthCheck'] {
    return (key, checks, server) => watchHealth(this[SUBJECT], key, checks, server);
  },
  get upstreamHealth(): Context['upstreamHealth'] {
    const { upstreams } = this[SUBJECT].environment;
    return () => upstreams.health.describe();
  },
  get onDispose(): Context['onDispose'] {
    const { lifetime } = this[SUBJECT];
    return (cleanUp) => lifetime.onDispose(cleanUp);
  },
} satisfies Context & ThisType<BoundContext>);
// Reading it throws where Lua is not allowed, which spreading a context must not.
MEMBERS.lua.enumerable = false;
// A plugin may replace a member of its own context, as it could any property.
for (const [name, member] of Object.entries<PropertyDescriptor>(MEMBERS)) {
  member.set = function (this: Context, value: unknown): void {
    Object.defineProperty(this, name, { value, writable: true });
  };
}

type BoundContext = Context & { readonly [SUBJECT]: Subject };

export function createContext(subject: Subject): Context {
  const context = Object.defineProperties({ [SUBJECT]: subject }, MEMBERS) as BoundContext;
  if (LUA_PLUGINS.has(subject.name)) OWNERS.set(context, () => luaOwnerOf(context));
  return context;
}

function luaOwnerOf(context: BoundContext): Owner {
  const { name, environment } = context[SUBJECT];
  return { plugin: name, context, credentials: () => environment.credentials.all(name) };
}

function readerFor<Value>(subject: Subject, read: Reader<Value>, needsBody: boolean): Reader<Value> {
  subject.needsBody ||= needsBody;
  return confined(read, subject.lifetime, subject.environment);
}

function keep({ lifetime, environment }: Subject, upstream: ManagedUpstream): ManagedUpstream {
  lifetime.onDispose(() => environment.upstreams.release(upstream));
  return upstream;
}

function watchHealth(
  { scope, lifetime, environment: { upstreams } }: Subject,
  ...[key, checks, { host, port }]: Parameters<Context['healthCheck']>
): ReturnType<Context['healthCheck']> {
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
}
