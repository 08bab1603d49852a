import type { Logger } from 'pino';
import type { ExplainRequest, Explanation } from '../model/explanation.ts';
import type { Change, Refusal } from '../model/model.ts';
import type { Settings } from '../model/settings.ts';
import { type Observer, Pipeline } from '../proxy/pipeline/pipeline.ts';
import { Runtime } from '../runtime/live/runtime.ts';
import { SecretResolver } from '../runtime/secrets/resolver.ts';
import { memoryBudget } from '../wire/memory/budget.ts';
import { explain } from './explain/explain.ts';
import { Listeners } from './listeners/listeners.ts';
import { forwardStream } from './stream/client.ts';

/** One worker's gateway: its live config, its listeners, and the pipeline between them. */
export class DataPlane {
  readonly runtime: Runtime;
  readonly #listeners: Listeners;
  readonly #secrets: SecretResolver;
  readonly #settings: Settings;

  /** `observer` sees each request as it ends, and `streamObserver` each TCP, TLS or UDP stream. */
  constructor(settings: Settings, log: Logger, observer?: Observer, streamObserver?: Observer) {
    this.#settings = settings;
    memoryBudget.limit = settings.maxBufferedTotalBytes;
    this.#secrets = new SecretResolver(settings, log, (changes) => this.#serve(changes));
    this.runtime = new Runtime(settings, log, this.#secrets.redact);
    this.#listeners = new Listeners({
      http: new Pipeline(this.runtime, settings, log, observer),
      streams: new Pipeline(this.runtime.streamRoutes, settings, log, streamObserver, forwardStream),
      ssls: this.runtime.ssls,
      settings,
      log,
    });
  }

  /** Resolves, with every refusal that stands, once the changes are served. One call at a time. */
  async apply(changes: Change[]): Promise<Refusal[]> {
    await this.#secrets.apply(changes);
    return [...this.#listeners.refusals, ...this.#secrets.refusals(), ...this.runtime.refusals()];
  }

  /** The port that a listener is bound to. */
  portOf(listenerId: string): number | undefined {
    return this.#listeners.portOf(listenerId);
  }

  explain(request: ExplainRequest): Explanation {
    return explain(request, { runtime: this.runtime, listeners: this.#listeners.open(), settings: this.#settings });
  }

  /** Goes on serving, but tells each client to reconnect, so that it moves to another pod. */
  beginDrain(): void {
    this.#listeners.beginDrain();
  }

  /** Stops accepting, and gives requests under way `graceMs` to finish. */
  async close(graceMs: number): Promise<void> {
    await this.#secrets.close();
    await this.#listeners.close(graceMs);
    await this.runtime.close();
  }

  async #serve(changes: Change[]): Promise<void> {
    this.runtime.apply(changes);
    await this.#listeners.apply(changes);
  }
}
