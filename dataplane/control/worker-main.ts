/** The entry point of a worker process. WorkerProcess is the other end of its channel. */
import { pino } from 'pino';
import { loadPluginModules } from '../runtime/modules/load.ts';
import { forwardSharedTasks } from '../sdk/shared-task.ts';
import { answerLostHandoffs } from '../wire/node-internals/lost-handoffs.ts';
import { Channel, type Message } from './channel.ts';
import { answer, type Question } from './questions.ts';
import { outliveStrayRejections } from './stray-rejections.ts';
import { Worker } from './worker.ts';
import type { WorkerStart } from './worker-process.ts';

// A terminal or a service manager signals the whole process group, but the primary must lead the drain.
for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => {});

const { settings, logLevel } = JSON.parse(process.env['SLUICE_WORKER'] ?? '') as WorkerStart;

const channel = new Channel(
  // A send fails only when the primary is gone, and node:cluster then ends this process.
  (batch) => process.send?.(batch, undefined, undefined, () => {}),
  (question, input) => answer(worker, question as Question, input as never),
);
const log = pino(
  { level: logLevel, base: undefined, timestamp: false, formatters: { level: (level) => ({ level }) } },
  { write: (line) => channel.notify('log', line) },
);
outliveStrayRejections(log);
answerLostHandoffs();
forwardSharedTasks((name, input) => channel.call('task', { name, input }));
const worker: Worker = new Worker(settings, log, (lines) => channel.notify('accessLog', lines));

process.on('message', (batch: Message[]) => channel.receive(batch));
await loadPluginModules(settings.pluginModules);
channel.notify('started', undefined);
