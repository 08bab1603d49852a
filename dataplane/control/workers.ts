import type { Logger } from 'pino';
import type { Change, Refusal } from '../model/model.ts';
import type { Settings } from '../model/settings.ts';
import { answer, type AnswerOf, type InputOf, type Question } from './questions.ts';
import { Worker } from './worker.ts';

export interface WorkerOptions {
  settings: Settings;
  log: Logger;
  /** The NODE_OPTIONS of a worker process. */
  nodeOptions?: string;
  writeAccessLog(lines: string): void;
}

/** What serves a host's traffic: this process, or a pool of others. */
export interface Workers {
  readonly running: number;
  /** How many have ended without being asked to. */
  readonly exits: number;
  /** Resolves once every running worker serves the changes, with all standing refusals. */
  apply(changes: Change[]): Promise<Refusal[]>;
  /** Asks the first `limit` of the running workers, or all of them. */
  askEach<Name extends Question>(question: Name, input: InputOf<Name>, limit?: number): Promise<AnswerOf<Name>>[];
  beginDrain(): void;
  close(graceMs: number): Promise<void>;
}

export function workerInThisProcess({ settings, log, writeAccessLog }: WorkerOptions): Workers {
  const worker = new Worker(settings, log, writeAccessLog);
  return {
    running: 1,
    exits: 0,
    apply: (changes) => worker.apply(changes),
    askEach: (question, input) => [answer(worker, question, input)],
    beginDrain: () => worker.dataPlane.beginDrain(),
    close: (graceMs) => worker.close(graceMs),
  };
}
