import type { Logger } from 'pino';
import { messageOf } from '../../model/error.ts';
import type { Proto } from '../../model/model.ts';
import type { Identity } from '../../sdk/exchange.ts';
import type { PluginContext } from '../../sdk/plugin.ts';
import type { UpstreamRegistry } from '../../upstream/registry.ts';
import type { CredentialIndex } from './credential-index.ts';
import type { Redact, Refusals } from './refusals.ts';
import type { Trust } from './trust.ts';

export type CleanUp = () => void | Promise<void>;

/** What the parts of one runtime share. */
export interface Environment {
  readonly log: Logger;
  readonly refusals: Refusals;
  readonly disposal: Disposal;
  readonly upstreams: UpstreamRegistry;
  readonly credentials: CredentialIndex;
  readonly trust: Trust;
  /** By username. */
  readonly identities: Map<string, Identity>;
  /** By plugin name, with defaults. */
  readonly metadata: Map<string, unknown>;
  readonly protos: Map<string, Proto>;
  /** The namespaces that may reach the host. */
  readonly hostAccess: readonly string[];
  /** The namespaces that may run Lua. */
  readonly luaAccess: readonly string[];
  readonly redact: Redact;
  readonly hasRoute: PluginContext['hasRoute'];
}

/** Holds clean-ups back until a change is complete, so that what the old and the new config share is never dropped. */
export class Disposal {
  readonly #log: Logger;
  readonly #running = new Set<Promise<void>>();
  #waiting: CleanUp[] = [];

  constructor(log: Logger) {
    this.#log = log;
  }

  later(cleanUp: CleanUp): void {
    this.#waiting.push(cleanUp);
  }

  flush(): void {
    const waiting = this.#waiting;
    this.#waiting = [];
    for (const cleanUp of waiting) this.now(cleanUp);
  }

  now(cleanUp: CleanUp): void {
    const report = (error: unknown): void => this.#log.error({ reason: messageOf(error) }, 'a clean-up failed');
    try {
      const result = cleanUp();
      if (!(result instanceof Promise)) return;
      const running: Promise<void> = result.catch(report).finally(() => this.#running.delete(running));
      this.#running.add(running);
    } catch (error) {
      report(error);
    }
  }

  async finished(): Promise<void> {
    await Promise.all(this.#running);
  }
}
