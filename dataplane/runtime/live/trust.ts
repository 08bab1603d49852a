import { isTrusted } from '../../model/consumer-trust.ts';
import type { Change, Consumer, Origin } from '../../model/model.ts';
import type { Exchange } from '../../sdk/exchange.ts';

/** Decides whether a route, or a plugin, trusts a consumer. */
export class Trust {
  #gatewayNamespace: string | undefined;

  /** A data plane serves one Gateway, and learns its namespace from its listeners. */
  learn(changes: readonly Change[]): void {
    for (const { kind, value } of changes) {
      if (kind === 'listeners' && value?.origin?.kind === 'Gateway') this.#gatewayNamespace = value.origin.namespace;
    }
  }

  extendsTo(consumer: Consumer, by: Origin | undefined): boolean {
    return isTrusted(consumer, by, this.#gatewayNamespace);
  }

  /** A route's plugins write its subrequests and read their answers, so only the operator's may reach every route. */
  letsReach(from: Origin | undefined, to: Origin | undefined): boolean {
    const home = from?.namespace;
    return home === undefined || home === this.#gatewayNamespace || home === to?.namespace;
  }

  /** For a plugin from `origin`. A grant names routes, so it holds for the plugins that the route's namespace wrote. */
  extendsToCaller({ identity, route }: Pick<Exchange, 'identity' | 'route'>, origin: Origin | undefined): boolean {
    const routeOrigin = route?.config.origin;
    const by = routeOrigin?.namespace === origin?.namespace ? routeOrigin : origin;
    return identity !== undefined && this.extendsTo(identity.consumer, by);
  }
}
