/** Password hashes are slow by design, so they are computed off the thread that serves requests. */
import { createRequire } from 'node:module';
import { Worker } from 'node:worker_threads';

export type SlowScheme = 'bcrypt' | 'md5';

/** Inline, so that the same text runs from the sources and from the build. */
const PROGRAM = `
const { parentPort, workerData } = require('node:worker_threads');
const schemes = {
  bcrypt: (password, hash) => require(workerData.bcrypt).hashSync(password, hash.slice(0, 29)),
  md5: (password, hash) => require(workerData.md5)(Buffer.from(password).toString('latin1'), hash),
};
parentPort.on('message', ({ scheme, password, hash }) => parentPort.postMessage(schemes[scheme](password, hash)));
`;

interface Waiter {
  resolve(hash: string): void;
  reject(error: unknown): void;
}

/** The thread answers in the order that it is asked. */
let running: { worker: Worker; waiters: Waiter[] } | undefined;

/** The hash of `password`, with the salt and cost of `hash`. */
export function hashLike(scheme: SlowScheme, password: string, hash: string): Promise<string> {
  const { worker, waiters } = (running ??= start());
  worker.postMessage({ scheme, password, hash }, []);
  return new Promise((resolve, reject) => waiters.push({ resolve, reject }));
}

function start(): NonNullable<typeof running> {
  const { resolve } = createRequire(import.meta.url);
  const workerData = { bcrypt: resolve('bcryptjs'), md5: resolve('apache-md5') };
  const worker = new Worker(PROGRAM, { eval: true, workerData, execArgv: [] });
  const waiters: Waiter[] = [];
  worker.on('message', (hash: string) => waiters.shift()!.resolve(hash));
  worker.on('error', (error) => {
    running = undefined;
    for (const waiter of waiters.splice(0)) waiter.reject(error);
  });
  worker.unref();
  return { worker, waiters };
}
