import type { V1Container } from '@kubernetes/client-node';
import { setTimeout as sleep } from 'node:timers/promises';
import { perform } from './actions.ts';
import type { ContainerLog } from './container-log.ts';
import { runProbes } from './probes.ts';
import type { ContainerProcess } from './process.ts';

const RETRY_MS = 250;
const LONGEST_BACKOFF_MS = 10_000;

interface State {
  waiting?: { reason: string; message?: string };
  running?: { startedAt: string };
  terminated?: { exitCode: number; reason: string; startedAt: string; finishedAt: string };
}

export interface ContainerOptions {
  restartPolicy: string;
  graceSeconds: number;
  /** Throws while the container cannot be made. */
  start(): ContainerProcess;
  onChange(): void;
}

/** A container through all of its runs: hooks, probes, restarts and termination. */
export class Container {
  readonly spec: V1Container;
  readonly logs: ContainerLog[] = [];
  readonly #options: ContainerOptions;
  readonly #stopping = new AbortController();
  #status = {
    state: { waiting: { reason: 'ContainerCreating' } } as State,
    lastState: {} as State,
    started: false,
    ready: false,
    restartCount: 0,
  };
  process?: ContainerProcess;

  constructor(spec: V1Container, options: ContainerOptions) {
    this.spec = spec;
    this.#options = options;
  }

  get status() {
    return { name: this.spec.name, image: this.spec.image, imageID: this.spec.image, ...this.#status };
  }

  /** Resolves once the container will not run again, and tells whether it succeeded. */
  async run() {
    const { signal } = this.#stopping;
    const { restartPolicy } = this.#options;
    const pause = (ms: number) => sleep(ms, undefined, { signal }).catch(() => {});
    while (!signal.aborted) {
      try {
        this.process = this.#options.start();
      } catch (error) {
        this.#update({ state: { waiting: { reason: 'CreateContainerError', message: (error as Error).message } } });
        await pause(RETRY_MS);
        continue;
      }
      const succeeded = await this.#follow(this.process);
      if (signal.aborted || restartPolicy === 'Never' || (succeeded && restartPolicy === 'OnFailure')) return succeeded;
      this.#update({ lastState: this.#status.state, state: { waiting: { reason: 'CrashLoopBackOff' } } });
      await pause(Math.min(1000 * this.#status.restartCount, LONGEST_BACKOFF_MS));
    }
    return false;
  }

  async stop(graceSeconds: number) {
    this.#stopping.abort();
    if (this.process) await this.#terminate(this.process, graceSeconds);
  }

  async #follow(running: ContainerProcess) {
    const startedAt = new Date().toISOString();
    this.#update({ state: { running: { startedAt } }, restartCount: this.logs.push(running.log) - 1 });
    void this.#monitor(running);
    const exitCode = await running.exited;
    const reason = exitCode === 0 ? 'Completed' : 'Error';
    const terminated = { exitCode, reason, startedAt, finishedAt: new Date().toISOString() };
    this.#update({ state: { terminated }, started: false, ready: false });
    return exitCode === 0;
  }

  async #monitor(running: ContainerProcess) {
    const onDead = () => void (this.#stopping.signal.aborted || this.#terminate(running, this.#options.graceSeconds));
    const postStart = this.spec.lifecycle?.postStart;
    if (postStart) {
      await running.created();
      if (!(await perform(postStart, this.spec, running, running.ended))) return onDead();
    }
    if (running.ended.aborted) return;
    await runProbes(this.spec, running, {
      onStarted: () => this.#update({ started: true }),
      onReadiness: (ready) => this.#update({ ready }),
      onDead,
    });
  }

  /** The hook and the signal share the grace period. */
  async #terminate(running: ContainerProcess, graceSeconds: number) {
    if (running.ended.aborted) return;
    const deadline = setTimeout(() => running.signal('SIGKILL'), graceSeconds * 1000);
    const preStop = this.spec.lifecycle?.preStop;
    if (preStop) await perform(preStop, this.spec, running, running.ended);
    running.signal('SIGTERM');
    await running.exited;
    clearTimeout(deadline);
  }

  #update(change: Partial<Container['status']>) {
    Object.assign(this.#status, change);
    this.#options.onChange();
  }
}
