import type { Service } from '../../model/model.ts';
import { pluginsOf } from '../../model/scripts.ts';
import { type Destination, updateDestination } from './destination.ts';
import type { Environment } from './environment.ts';
import { problemsOf, updateInstances, type Instances } from './plugin-instances.ts';

/** A service's plugins and upstream, which all of its routes share. */
export interface LiveService {
  readonly config: Service;
  readonly instances: Instances;
  readonly destination: Destination | undefined;
}

export class Services {
  readonly live = new Map<string, LiveService>();
  readonly #environment: Environment;

  constructor(environment: Environment) {
    this.#environment = environment;
  }

  update(id: string, config: Service | undefined): void {
    const previous = this.live.get(id);
    const owner = { kind: 'services', id, origin: config?.origin } as const;
    const instances = updateInstances(previous?.instances, config && pluginsOf(config), owner, this.#environment);
    const destination = updateDestination(previous?.destination, config, this.#environment, 'services');
    if (config === undefined) this.live.delete(id);
    else this.live.set(id, { config, instances, destination });
    this.#environment.refusals.set('services', id, [...problemsOf(instances, 'services'), destination?.fault?.reason]);
  }
}
