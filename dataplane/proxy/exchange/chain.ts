import type { Fault } from '../../model/model.ts';
import type { Counted } from '../../model/traffic-counter.ts';
import type { Exchange, Identity, MatchedRoute, UpstreamHandle } from '../../sdk/exchange.ts';
import type { Handlers } from '../../sdk/plugin.ts';

export interface Step<Phase extends keyof Handlers> {
  readonly plugin: string;
  /** With `_meta` and body buffering already wrapped around it. */
  readonly run: NonNullable<Handlers[Phase]>;
}

/** The plugins that a request meets, by phase, in the order they run. */
export type Chain = { readonly [Phase in keyof Handlers]-?: readonly Step<Phase>[] };

export const EMPTY_CHAIN: Chain = {
  rewrite: [],
  access: [],
  beforeProxy: [],
  errorFilter: [],
  headerFilter: [],
  bodyFilter: [],
  log: [],
};

export interface CompiledBackend {
  readonly upstream: UpstreamHandle | undefined;
  readonly fault: Fault | undefined;
  /** With a fault, its plugins do not run. They may be guards, so then no other plugin may answer in its place. */
  readonly hasPlugins?: boolean;
  readonly chain: Chain;
}

export interface CompiledRoute extends MatchedRoute, Counted {
  /** The route's own, or one found while compiling it: a missing service, a plugin that could not be made. */
  readonly fault: Fault | undefined;
  readonly websocket: boolean;
  readonly chain: Chain;
  /**
   * The chain with the consumer's and its group's plugins merged in. Its `rewrite` holds only the steps they add: with
   * `isLate`, for a consumer identified after the route's access phase, their access steps too.
   */
  chainFor(identity: Identity, isLate?: boolean): Chain;
  /** The next of the weighted backends, or the only upstream; undefined when the route has neither. */
  pickBackend(exchange: Exchange): CompiledBackend | undefined;
}

/** A route's conditions read the body, which has not been buffered yet. Buffer it and match again. */
export const NEEDS_BODY = Symbol('needs body');

/** The live config, as the pipeline sees it. */
export interface Routing {
  /** Also sets the exchange's `matchedPath` and `matchedHost`. */
  match(exchange: Exchange): CompiledRoute | typeof NEEDS_BODY | undefined;
  /** The global rules. They run before a route's plugins in each phase, also when no route matches. */
  readonly globalChain: Chain;
}
