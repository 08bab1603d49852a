import type { Logger } from 'pino';
import type { KindInfo } from '../../kinds.ts';
import { ApiServerError } from './client.ts';
import type { InformerState } from './informer.ts';

/** Why a call failed, in one line. A refused dual-stack connection has a code and no message. */
export function describeFailure(error: unknown): string {
  const { message, code } = error as NodeJS.ErrnoException;
  return message?.split('\n')[0] || String(code ?? error);
}

/** Logs each trouble when it begins and when it ends, however many informers meet it and however often they retry. */
export class HealthLog {
  readonly #log: Logger;
  readonly #server: string;
  readonly #absent = new Set<string>();
  readonly #refused = new Map<string, number>();
  readonly #cutOff = new Set<string>();

  constructor(log: Logger, server: string) {
    this.#log = log;
    this.#server = server;
  }

  record(info: KindInfo, namespace: string | undefined, state: InformerState): void {
    const subject = namespace === undefined ? info.kind : `${info.kind} in ${namespace}`;
    if (state.name === 'failing') {
      this.#recordFailure(subject, state.error);
      return;
    }
    if (state.name === 'listed') return;
    if (this.#cutOff.delete(subject) && this.#cutOff.size === 0) this.#log.info('the Kubernetes API server is back');
    if (this.#refused.delete(subject)) this.#log.info(`reading ${subject} again`);
    if (state.name === 'watching') {
      if (this.#absent.delete(info.kind)) this.#log.info(`${info.kind} is now installed, and is being read`);
    } else if (!this.#absent.has(info.kind)) {
      this.#absent.add(info.kind);
      const versions = info.versions.join(' or ');
      this.#log.warn(
        `${info.kind} is not installed (${info.plural}.${info.group} ${versions}); it will be read once it is`,
      );
    }
  }

  /** For an informer that has been stopped, and so will never report that its trouble has ended. */
  forget(kind: string, namespace: string): void {
    this.#cutOff.delete(`${kind} in ${namespace}`);
    this.#refused.delete(`${kind} in ${namespace}`);
  }

  #recordFailure(subject: string, error: Error): void {
    const cause = describeFailure(error);
    if (error instanceof ApiServerError && error.code !== 503) {
      if (this.#refused.get(subject) !== error.code) this.#log.error(`cannot read ${subject}, retrying: ${cause}`);
      this.#refused.set(subject, error.code);
      return;
    }
    if (this.#cutOff.size === 0) {
      this.#log.warn(`the Kubernetes API server at ${this.#server} is unavailable, retrying: ${cause}`);
    }
    this.#cutOff.add(subject);
  }
}
