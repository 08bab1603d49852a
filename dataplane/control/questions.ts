import cluster from 'node:cluster';
import type { ExplainRequest } from '../model/explanation.ts';
import type { Change } from '../model/model.ts';
import type { TrafficQuestion } from '../model/route-traffic.ts';
import { processMetrics } from './host-metrics.ts';
import type { Worker } from './worker.ts';

/** All that a worker can be asked, wherever it runs. An input and an answer must be JSON. */
const QUESTIONS = {
  apply: (worker: Worker, changes: Change[]) => worker.apply(changes),
  beginDrain: (worker: Worker) => worker.dataPlane.beginDrain(),
  close: (worker: Worker, graceMs: number) => worker.close(graceMs),
  explain: (worker: Worker, request: ExplainRequest) => worker.dataPlane.explain(request),
  health: (worker: Worker) => worker.dataPlane.runtime.health(),
  portOf: (worker: Worker, listenerId: string) => worker.dataPlane.portOf(listenerId),
  routeTraffic: (worker: Worker, question: TrafficQuestion) => worker.meter.report(question, Date.now()),
  takeCounts: (worker: Worker) => worker.takeCounts(),
  takeMetrics: async (worker: Worker) => {
    // The main process reports on itself.
    const ofProcess = cluster.isWorker ? await processMetrics() : [];
    return { ofProcess, requests: worker.takeCounts() };
  },
};

export type Question = keyof typeof QUESTIONS;
export type InputOf<Name extends Question> = Parameters<(typeof QUESTIONS)[Name]>[1];
export type AnswerOf<Name extends Question> = Awaited<ReturnType<(typeof QUESTIONS)[Name]>>;

export async function answer<Name extends Question>(
  worker: Worker,
  question: Name,
  input: InputOf<Name>,
): Promise<AnswerOf<Name>> {
  return (await QUESTIONS[question](worker, input as never)) as AnswerOf<Name>;
}
