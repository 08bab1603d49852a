import { setTimeout as delay } from 'node:timers/promises';
import type { Logger } from 'pino';
import type { Push, PushResult, PushTarget } from '../model/push.ts';
import type { RequestCounts } from '../model/request-counts.ts';
import type { Settings } from '../model/settings.ts';
import { type MetricFamily, singleMetric } from '../sdk/metrics.ts';
import { AccessLogFile, openDestination } from './access-log-file.ts';
import { ConfigCache } from './config-cache.ts';
import { HeldConfig } from './held-config.ts';
import { HostMetrics } from './host-metrics.ts';
import type { AnswerOf, InputOf, Question } from './questions.ts';
import { Receiver } from './receiver.ts';
import type { ListenAddress, RunningServer } from './serve.ts';
import { startStatusServer } from './status-server.ts';
import { WorkerPool } from './worker-pool.ts';
import { workerInThisProcess, type Workers } from './workers.ts';

export interface HostOptions {
  settings: Settings;
  /** One worker runs in this process; more run in processes of their own. */
  workers: number;
  /** Without it there is no status server. */
  statusListen?: ListenAddress;
  /** Without it, `stop` cuts off the requests in flight. */
  drain?: { delayMs: number; timeoutMs: number };
  /** A file that keeps the live config, which is served again at the next start. */
  configCache?: string;
  log: Logger;
}

export async function startDataPlaneHost(options: HostOptions): Promise<DataPlaneHost> {
  const { settings, log, statusListen } = options;
  const accessLog =
    settings.accessLog === undefined ? undefined : new AccessLogFile(await openDestination(settings.accessLog), log);
  const held = new HeldConfig();
  const workerOptions = { settings, log, writeAccessLog: (lines: string) => accessLog?.write(lines) };
  let workers: Workers | undefined;
  try {
    workers =
      options.workers > 1
        ? await WorkerPool.start(options.workers, workerOptions, held)
        : workerInThisProcess(workerOptions);
    const host = new DataPlaneHost(options, workers, held, accessLog);
    if (statusListen !== undefined) await host.serveStatus(statusListen);
    await host.restore();
    return host;
  } catch (error) {
    await workers?.close(0);
    await accessLog?.close();
    throw error;
  }
}

/** A running data plane: it takes pushes, runs the workers, and reports on them. */
export class DataPlaneHost implements PushTarget {
  readonly #options: HostOptions;
  readonly #workers: Workers;
  readonly #receiver: Receiver;
  readonly #metrics: HostMetrics;
  readonly #accessLog: AccessLogFile | undefined;
  readonly #cache: ConfigCache | undefined;
  #status: RunningServer | undefined;
  #stopped: Promise<void> | undefined;
  #closing = false;

  constructor(options: HostOptions, workers: Workers, held: HeldConfig, accessLog: AccessLogFile | undefined) {
    this.#options = options;
    this.#workers = workers;
    this.#metrics = new HostMetrics(workers);
    this.#accessLog = accessLog;
    const { configCache, log } = options;
    this.#cache = configCache === undefined ? undefined : new ConfigCache(configCache, () => held.snapshot(), log);
    this.#receiver = new Receiver(held, async (changes, term) => {
      if (this.#closing) throw new Error('the data plane is shutting down');
      const refusals = await workers.apply(changes);
      this.#cache?.record(changes, term);
      return refusals;
    });
  }

  get statusUrl(): string | undefined {
    return this.#status?.url;
  }

  async serveStatus(listen: ListenAddress): Promise<void> {
    this.#status = await startStatusServer({
      listen,
      log: this.#options.log,
      whyUnready: () => this.whyUnready(),
      metrics: () => this.metrics(),
    });
  }

  async restore(): Promise<void> {
    const snapshot = await this.#cache?.load();
    if (snapshot === undefined) return;
    await this.push(snapshot);
    this.#options.log.info('serving the config of the last run');
  }

  push(push: Push): Promise<PushResult> {
    return this.#receiver.push(push);
  }

  health(): Promise<AnswerOf<'health'>> {
    return this.askOne('health', undefined);
  }

  explain(request: InputOf<'explain'>): Promise<AnswerOf<'explain'>> {
    return this.askOne('explain', request);
  }

  whyUnready(): string | undefined {
    if (this.#stopped !== undefined) return 'draining';
    if (this.#receiver.version === undefined) return 'waiting for config';
    return this.#workers.running === 0 ? 'no worker is running' : undefined;
  }

  async metrics(): Promise<MetricFamily[]> {
    const version = this.#receiver.version ?? -1;
    const dropped = this.#accessLog?.droppedLines ?? 0;
    return [
      singleMetric('gauge', 'sluice_config_version', 'The config version being served; -1 before the first.', version),
      singleMetric('counter', 'sluice_access_log_dropped_lines_total', 'Lines that could not be written.', dropped),
      ...(await this.#metrics.collect()),
    ];
  }

  /** The part of `metrics` that is not about this process. */
  trafficMetrics(): Promise<MetricFamily[]> {
    return this.#metrics.ofTraffic();
  }

  traffic(): Promise<RequestCounts> {
    return this.#metrics.requests();
  }

  routeTraffic(question: InputOf<'routeTraffic'>): Promise<AnswerOf<'routeTraffic'>> {
    return this.#metrics.routeTraffic(question);
  }

  askAll<Name extends Question>(question: Name, input: InputOf<Name>): Promise<AnswerOf<Name>[]> {
    return Promise.all(this.#workers.askEach(question, input));
  }

  askOne<Name extends Question>(question: Name, input: InputOf<Name>): Promise<AnswerOf<Name>> {
    return this.#workers.askEach(question, input, 1)[0] ?? Promise.reject(new Error('no worker is running'));
  }

  /** Turns unready, serves on for the drain delay, then closes the listeners and lets requests in flight finish. */
  stop(): Promise<void> {
    return (this.#stopped ??= this.#drain());
  }

  async #drain(): Promise<void> {
    const { delayMs = 0, timeoutMs = 0 } = this.#options.drain ?? {};
    this.#workers.beginDrain();
    if (delayMs > 0) await delay(delayMs);
    this.#closing = true;
    await this.#workers.close(timeoutMs);
    await this.#cache?.flush();
    await this.#accessLog?.close();
    await this.#status?.close();
  }
}
