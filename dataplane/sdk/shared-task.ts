/** Carries a call from a worker to the process that holds the shared state. */
export type SharedTaskChannel = (name: string, input: unknown) => Promise<unknown>;

/** `worker` tells callers apart; it is 0 when there is only one process. */
type Task = (input: never, worker: number) => unknown;

const tasks = new Map<string, Task>();
const exitListeners: ((worker: number) => void)[] = [];
let channel: SharedTaskChannel | undefined;

/**
 * Defines, at module level, a function whose state all workers of a data plane share. With one worker it is a plain
 * call. With more it runs in the primary process and returns a promise, so its input and output must be JSON.
 */
export function defineSharedTask<Input, Output>(
  name: string,
  task: (input: Input, worker: number) => Output,
): (input: Input) => Output | Promise<Output> {
  tasks.set(name, task);
  return (input) => (channel === undefined ? task(input, 0) : (channel(name, input) as Promise<Output>));
}

/** Lets a task, at module level, drop what a worker held. `listener` may hear of one worker more than once. */
export function onWorkerExit(listener: (worker: number) => void): void {
  exitListeners.push(listener);
}

/** Called in the primary when a worker has ended. */
export function reportWorkerExit(worker: number): void {
  for (const listener of exitListeners) listener(worker);
}

/** Called once in a worker, to send every shared task to the primary. */
export function forwardSharedTasks(to: SharedTaskChannel): void {
  channel = to;
}

/** Called in the primary for each call that a worker forwarded. */
export function runSharedTask(name: string, input: unknown, worker: number): unknown {
  const task = tasks.get(name);
  if (task === undefined) throw new Error(`no shared task is named ${name}`);
  return task(input as never, worker);
}
