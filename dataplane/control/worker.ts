import type { Logger } from 'pino';
import type { Change, Refusal } from '../model/model.ts';
import { countRequest, emptyCounts, type RequestCounts } from '../model/request-counts.ts';
import type { Settings } from '../model/settings.ts';
import type { LiveExchange } from '../proxy/exchange/exchange.ts';
import { registerMetrics } from '../sdk/metrics.ts';
import { Turns } from '../sdk/turns.ts';
import { DataPlane } from '../serve/dataplane.ts';
import { disablePretenuring } from '../wire/memory/pretenuring.ts';
import { AccessLog } from './access-log.ts';
import { memoryMetrics } from './memory-metrics.ts';
import { TrafficMeter } from './traffic-meter.ts';

/** One data plane with its counters and access log, in the main process or in a worker process. */
export class Worker {
  readonly dataPlane: DataPlane;
  readonly meter = new TrafficMeter();
  readonly #accessLog: AccessLog | undefined;
  readonly #turns = new Turns();
  #counts = emptyCounts();

  constructor(settings: Settings, log: Logger, writeAccessLog: (lines: string) => void) {
    disablePretenuring();
    this.#accessLog = settings.accessLog === undefined ? undefined : new AccessLog(writeAccessLog);
    // Registering one collector again adds nothing, which suits data planes that share a process and its budget.
    registerMetrics(memoryMetrics);
    this.dataPlane = new DataPlane(
      settings,
      log,
      (exchange) => this.#observe(exchange),
      (stream) => this.meter.record(stream, Date.now()),
    );
  }

  apply(changes: Change[]): Promise<Refusal[]> {
    return this.#turns.take(() => this.dataPlane.apply(changes));
  }

  /** The requests that have ended since the last call. */
  takeCounts(): RequestCounts {
    const counts = this.#counts;
    this.#counts = emptyCounts();
    return counts;
  }

  async close(graceMs: number): Promise<void> {
    // A change under way could otherwise open a listener after the others were closed.
    await this.#turns.finished();
    await this.dataPlane.close(graceMs);
    this.#accessLog?.flush();
  }

  #observe(exchange: LiveExchange): void {
    const now = Date.now();
    const milliseconds = Math.max(now - exchange.startedAt, 0);
    this.meter.record(exchange, now);
    countRequest(this.#counts, exchange.response?.status ?? 0, milliseconds);
    this.#accessLog?.record(exchange, milliseconds);
  }
}
