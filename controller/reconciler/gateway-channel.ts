import { isDeepStrictEqual } from 'node:util';
import type { Logger } from 'pino';
import type { Change } from '../../dataplane/index.ts';
import type { Publisher } from '../publish/publisher.ts';
import type { DataPlaneState } from '../translate/contract.ts';

/** The name under which translated resources feed a Publisher. */
export const RESOURCES_SOURCE = 'resources';

/** What only the owner of a data plane knows about it. */
export interface DataPlaneDescription extends Pick<DataPlaneState, 'addresses' | 'obstacle'> {
  /** There is none and none is on its way, so no status should wait for it. */
  isAbsent?: boolean;
}

interface ChannelOptions {
  publisher: Publisher;
  log: Logger;
  ackTimeoutMs: number;
  /** Called when `state` or the answer of `hasPassed` may have changed. */
  onProgress(): void;
}

/** One Gateway's way to its data plane: what was sent, and how much of it is live. */
export class GatewayChannel {
  readonly publisher: Publisher;
  /** Replaced, never mutated, and only when it differs. */
  state: DataPlaneState = { addresses: [] };
  /** Counts what was sent. Unlike the publisher's version, it also rises for a generation that changes no config. */
  step = 0;
  /** Of the Gateway, as the last step reflects it. */
  generation: number | undefined;

  readonly #options: ChannelOptions;
  #version = 0;
  #liveStep = 0;
  #waiting = false;
  #overdue = false;
  #absent = false;
  #closed = false;
  #ackTimer: NodeJS.Timeout | undefined;
  #loggedRefusals = new Set<string>();

  constructor(options: ChannelOptions) {
    this.#options = options;
    this.publisher = options.publisher;
    this.publisher.onChange(() => this.#readRefusals());
  }

  /** `generation` is that of the Gateway which the config now reflects. */
  send(changes: Change[], generation: number | undefined): void {
    const isFirst = this.step === 0;
    if (!isFirst && changes.length === 0 && generation === this.generation) return;
    this.generation = generation;
    this.step++;
    if (isFirst || changes.length > 0) this.#version = this.publisher.apply(RESOURCES_SOURCE, changes);
    if (isFirst) this.publisher.markListed(RESOURCES_SOURCE);
    if (!this.#waiting) void this.#awaitAcknowledgements();
  }

  describe({ addresses, obstacle, isAbsent = false }: DataPlaneDescription): void {
    if (isAbsent && !this.#absent) this.#options.onProgress();
    this.#absent = isAbsent;
    this.#updateState({ addresses, obstacle });
  }

  /** Whether `step` is live, or there is no sense in waiting for it. */
  hasPassed(step: number): boolean {
    return step <= this.#liveStep || this.#overdue || this.#absent || this.#closed;
  }

  close(): void {
    if (this.#closed) return;
    this.#closed = true;
    clearTimeout(this.#ackTimer);
    this.publisher.close();
  }

  /** One waiter at a time, so that a Gateway without a data plane does not collect one for every change. */
  async #awaitAcknowledgements(): Promise<void> {
    this.#waiting = true;
    do {
      const [step, version, generation] = [this.step, this.#version, this.generation];
      this.#startAckTimer();
      try {
        await this.publisher.acknowledged(version);
      } catch (error) {
        if (!this.#closed) this.#options.log.warn({ err: error }, 'config will not be acknowledged');
        break;
      }
      if (this.#closed) break;
      clearTimeout(this.#ackTimer);
      this.#overdue = false;
      this.#liveStep = step;
      this.#updateState({ programmedGeneration: generation });
      this.#readRefusals();
      this.#options.onProgress();
    } while (this.#liveStep < this.step);
    this.#waiting = false;
  }

  #startAckTimer(): void {
    const { ackTimeoutMs, log, onProgress } = this.#options;
    clearTimeout(this.#ackTimer);
    if (ackTimeoutMs === Infinity) return;
    this.#ackTimer = setTimeout(() => {
      if (!this.#absent)
        log.warn(`no data plane has acknowledged the config in ${ackTimeoutMs} ms; status no longer waits for one`);
      this.#overdue = true;
      onProgress();
    }, ackTimeoutMs).unref();
  }

  #readRefusals(): void {
    if (this.#closed) return;
    const refusals = this.publisher.refusals();
    const listeners = refusals.filter(({ kind }) => kind === 'listeners');
    this.#updateState({
      refusedListeners:
        listeners.length > 0 ? Object.fromEntries(listeners.map(({ id, reason }) => [id, reason])) : undefined,
    });

    const messages = new Set(refusals.map(({ kind, id, reason }) => `the data plane refused ${kind}/${id}: ${reason}`));
    for (const message of messages) if (!this.#loggedRefusals.has(message)) this.#options.log.warn(message);
    this.#loggedRefusals = messages;
  }

  #updateState(fields: Partial<DataPlaneState>): void {
    const names = Object.keys(fields) as (keyof DataPlaneState)[];
    if (names.every((name) => isDeepStrictEqual(fields[name], this.state[name]))) return;
    this.state = { ...this.state, ...fields };
    this.#options.onProgress();
  }
}
