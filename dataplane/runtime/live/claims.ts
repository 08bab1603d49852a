import { ConfigError } from '../../model/error.ts';
import type { PluginConfigs } from '../../model/model.ts';
import { errorAt, type Problem } from '../../model/problem.ts';
import { refuseUnresolved } from '../../model/secret-references.ts';
import type { Identity } from '../../sdk/exchange.ts';
import { readCredentialConfig } from '../validation/plugin-config.ts';
import type { Claim } from './credential-index.ts';
import type { Environment } from './environment.ts';
import { blaming, isDisabled } from './start-plugin.ts';
import { pluginProblem } from './plugin-instances.ts';

interface Claimant {
  readonly claims: readonly Claim[];
  readonly problems: readonly (Problem | string | undefined)[];
}

/** Keeps the credential index, and the refusals of consumers and credentials, which depend on one another's keys. */
export class Claims {
  readonly #claimants = { consumers: new Map<string, Claimant>(), credentials: new Map<string, Claimant>() };
  readonly #environment: Environment;

  constructor(environment: Environment) {
    this.#environment = environment;
  }

  /** Replaces an object's credentials. `problem` is whatever else stands against the object. */
  set(
    kind: Claim['kind'],
    id: string,
    holder?: { identity: Identity; plugins: PluginConfigs },
    problem?: string,
  ): void {
    const claims: Claim[] = [];
    const problems: (Problem | string | undefined)[] = [problem];
    for (const [plugin, source] of Object.entries(holder?.plugins ?? {})) {
      if (isDisabled(source)) continue;
      try {
        refuseUnresolved(source, plugin);
        const reading = blaming(plugin, () => readCredentialConfig(plugin, source));
        const key = blaming(plugin, () => reading.plugin.credential!.key(reading.config));
        if (typeof key !== 'string') throw new ConfigError('its credential.key must return a string', plugin);
        claims.push({ plugin, key, kind, id, identity: holder!.identity, config: reading.config });
      } catch (error) {
        problems.push(pluginProblem(error));
      }
    }
    const { credentials } = this.#environment;
    const earlier = this.#claimants[kind].get(id)?.claims ?? [];
    for (const claim of earlier) credentials.remove(claim);
    for (const claim of claims) credentials.add(claim);
    if (claims.length === 0 && problems.every((each) => each === undefined)) this.#claimants[kind].delete(id);
    else this.#claimants[kind].set(id, { claims, problems });
    this.#report(kind, id);
    for (const claim of [...earlier, ...claims]) {
      for (const rival of credentials.rivalsOf(claim)) if (rival !== claim) this.#report(rival.kind, rival.id);
    }
  }

  #report(kind: Claim['kind'], id: string): void {
    const { claims = [], problems = [] } = this.#claimants[kind].get(id) ?? {};
    const lost = claims.map(({ plugin, key, identity }) => {
      const holder = this.#environment.credentials.find(plugin, key)!.identity.consumer;
      if (holder.id === identity.consumer.id) return undefined;
      return errorAt('Conflicted', `plugins.${plugin}`, `consumer ${holder.username} already has this credential`);
    });
    this.#environment.refusals.set(kind, id, [...problems, ...lost]);
  }
}
