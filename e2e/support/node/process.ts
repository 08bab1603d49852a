import { execFile, spawn } from 'node:child_process';
import { readFileSync, readlinkSync } from 'node:fs';
import { constants } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';
import type { PodNetwork } from '../network.ts';
import { becomesTrue } from '../programs.ts';
import { inside, sandboxed, type Sandbox } from '../sandbox.ts';
import { ContainerLog } from './container-log.ts';

export type ContainerProcess = ReturnType<typeof startProcess>;

/** One run of a container. */
export function startProcess(network: PodNetwork, sandbox: Sandbox) {
  const [file, ...args] = [...network.enter, ...sandboxed(sandbox)];
  const wrapper = spawn(file!, args, { stdio: ['ignore', 'pipe', 'pipe'] });
  const log = new ContainerLog();
  const ended = new AbortController();
  let wasKilled = false;
  log.record(wrapper.stdout);
  log.record(wrapper.stderr);
  const exited = new Promise<number>((resolve) =>
    wrapper.on('close', (code, signal) => {
      ended.abort();
      log.end();
      resolve(wasKilled ? 137 : (code ?? 128 + constants.signals[signal!]));
    }),
  );
  function firstProcess() {
    const pid = Number(readFileSync(join(sandbox.folder, 'pid'), 'utf8'));
    if (ended.signal.aborted || !(pid > 1)) throw new Error('the container is not running');
    return pid;
  }

  return {
    address: network.address,
    log,
    /** Resolves once the sandbox is set up, or has ended. */
    created: () => becomesTrue(() => ended.signal.aborted || readlinkSync(`/proc/${firstProcess()}/root`) !== '/'),
    exited,
    ended: ended.signal,
    signal(name: NodeJS.Signals) {
      wasKilled ||= name === 'SIGKILL';
      try {
        process.kill(firstProcess(), name);
      } catch {
        // It has ended, or is still being set up and ends with its wrapper.
        wrapper.kill('SIGKILL');
      }
    },
    /** Returns the command's output, and throws when it fails. */
    async exec(command: string[], signal?: AbortSignal) {
      const [program, ...words] = inside(firstProcess(), { ...sandbox, command });
      return (await promisify(execFile)(program!, words, { signal })).stdout;
    },
  };
}
