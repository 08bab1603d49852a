import cluster, { type Worker as ClusterWorker } from 'node:cluster';
import type { EventEmitter } from 'node:events';
import { fileURLToPath } from 'node:url';
import type { Level, Logger } from 'pino';
import type { Settings } from '../model/settings.ts';
import { reportWorkerExit, runSharedTask } from '../sdk/shared-task.ts';
import { closeHandoffsOfDead } from '../wire/node-internals/lost-handoffs.ts';
import { shareByAddressAlone } from '../wire/node-internals/shared-ports.ts';
import { Channel, type Message } from './channel.ts';
import type { AnswerOf, InputOf, Question } from './questions.ts';
import type { WorkerOptions } from './workers.ts';

export interface WorkerStart {
  settings: Settings;
  logLevel: string;
}

/** The primary's handle on one worker process. */
export class WorkerProcess {
  /** Resolves when the worker can be asked. It stays pending if the worker ends first. */
  readonly started: Promise<void>;
  /** Resolves with the exit code or the signal. */
  readonly exited: Promise<string>;
  readonly log: Logger;
  readonly #child: ClusterWorker;
  readonly #channel: Channel;
  readonly #writeAccessLog: (lines: string) => void;
  #markStarted: (() => void) | undefined;

  constructor({ settings, log, writeAccessLog, nodeOptions }: WorkerOptions) {
    // Output is piped, since handing a child our own descriptors would switch them to blocking writes.
    cluster.setupPrimary({ exec: fileURLToPath(new URL('worker-main.js', import.meta.url)), args: [], silent: true });
    const start: WorkerStart = { settings, logLevel: log.level };
    const child = cluster.fork({ SLUICE_WORKER: JSON.stringify(start), NODE_OPTIONS: nodeOptions });
    this.#child = child;
    this.#writeAccessLog = writeAccessLog;
    this.log = log.child({ worker: child.id, pid: child.process.pid });
    this.#channel = new Channel(
      // A send fails only when the worker is gone, and its exit then fails the calls.
      (batch) => child.send(batch, () => {}),
      (name, input) => this.#serve(name, input),
    );
    (child.process as EventEmitter).prependListener('internalMessage', shareByAddressAlone);
    // A process that could not be spawned has no channel.
    if (child.process.connected) closeHandoffsOfDead(child.process);
    child.on('message', (batch: Message[]) => this.#channel.receive(batch));
    child.on('error', (error) => this.log.debug({ err: error }, 'cannot reach the worker'));
    child.process.stdout?.on('data', (text: Buffer) => this.log.info(text.toString().trimEnd()));
    child.process.stderr?.on('data', (text: Buffer) => this.log.error(text.toString().trimEnd()));

    this.started = new Promise((resolve) => (this.#markStarted = resolve));
    this.exited = new Promise((resolve) => {
      const onEnd = (code: number | null, signal: string | null): void => {
        const cause = signal ?? `exit code ${code}`;
        this.#channel.close(new Error(`worker ${child.id} ended with ${cause}`));
        // On both events, since calls that it had sent may still arrive between them.
        reportWorkerExit(child.id);
        resolve(cause);
      };
      // A process that could not be spawned has only the second event.
      child.process.once('exit', onEnd).once('close', onEnd);
    });
  }

  ask<Name extends Question>(question: Name, input: InputOf<Name>): Promise<AnswerOf<Name>> {
    return this.#channel.call(question, input) as Promise<AnswerOf<Name>>;
  }

  /** Kills the worker if it fails or does not answer in time, and then resolves with undefined once it is gone. */
  async demand<Name extends Question>(
    question: Name,
    input: InputOf<Name>,
    timeoutMs: number,
  ): Promise<AnswerOf<Name> | undefined> {
    const timer = setTimeout(() => {
      this.log.error(`the worker did not answer "${question}" within ${timeoutMs} ms`);
      void this.kill();
    }, timeoutMs);
    try {
      return await this.ask(question, input);
    } catch (error) {
      if (!this.#child.isDead()) this.log.error({ err: error }, `the worker failed at "${question}"`);
      await this.kill();
      return undefined;
    } finally {
      clearTimeout(timer);
    }
  }

  async kill(): Promise<void> {
    this.#child.process.kill('SIGKILL');
    await this.exited;
  }

  #serve(name: string, input: unknown): unknown {
    if (name === 'task') {
      const task = input as { name: string; input: unknown };
      return runSharedTask(task.name, task.input, this.#child.id);
    }
    if (name === 'log') {
      const { level, msg, ...fields } = JSON.parse(input as string) as { level: Level; msg?: string };
      // A logged object may have a `level` field of its own.
      this.log[Object.hasOwn(this.log.levels.values, level) ? level : 'info'](fields, msg);
    } else if (name === 'accessLog') this.#writeAccessLog(input as string);
    else if (name === 'started') this.#markStarted?.();
    return undefined;
  }
}
