import { problemFrom } from '../../model/error.ts';
import type { Route } from '../../model/model.ts';
import type { RouterMode } from '../../model/router-mode.ts';
import { Router } from '../router/router.ts';
import { Dependants } from './dependants.ts';
import { LiveRoute, type RouteSources } from './live-route.ts';

/** The routes, in the router and by what they depend on. */
export class Routes {
  readonly router: Router<LiveRoute>;
  readonly live = new Map<string, LiveRoute>();
  readonly byService = new Dependants();
  readonly byPluginConfig = new Dependants();
  readonly #sources: RouteSources;

  constructor(sources: RouteSources, mode: RouterMode | undefined) {
    this.router = new Router(mode);
    this.#sources = sources;
  }

  update(id: string, change: Route | undefined): void {
    const { refusals } = this.#sources.environment;
    const config = change?.status === 0 ? undefined : change && withOptionalPlugins(change);
    const previous = this.live.get(id);
    const route = config && new LiveRoute(previous, config, this.#sources);
    this.byService.move(id, previous?.config.service_id, config?.service_id);
    this.byPluginConfig.move(id, previous?.config.plugin_config_id, config?.plugin_config_id);
    if (route === undefined) {
      previous?.release();
      this.live.delete(id);
      this.router.delete(id);
      return refusals.set('routes', id, []);
    }
    this.live.set(id, route);
    const problems = route.problems();
    try {
      this.router.set(route.config, route.inheritedHosts, route);
    } catch (error) {
      this.router.delete(id);
      problems.unshift(problemFrom(error));
    }
    refusals.set('routes', id, problems);
  }
}

function withOptionalPlugins(route: Route): Route {
  if (route.optional_plugins === undefined) return route;
  const { optional_plugins: optional, ...rest } = route;
  return { ...rest, plugins: { ...optional, ...route.plugins } };
}
