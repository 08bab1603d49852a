import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { fileURLToPath } from 'node:url';
import { reservePort } from './ports.ts';

export const CLI = fileURLToPath(new URL('../../dist/cli/main.js', import.meta.url));

export interface ProcessOptions {
  /** Added to this process's environment; undefined removes a variable. */
  env?: Record<string, string | undefined>;
  cwd?: string;
}

const handedOut = new Set<number>();

/** A loopback port that is free, and that this process has not been given before. */
export async function freePort(): Promise<number> {
  const port = await reservePort();
  if (handedOut.has(port)) return freePort();
  handedOut.add(port);
  return port;
}

/** Starts the built CLI. The caller stops it. */
export function startSluice(args: string[], { env, cwd }: ProcessOptions = {}) {
  const child = spawn(process.execPath, [CLI, ...args], { env: { ...process.env, ...env }, cwd });
  const seen = { stdout: '', stderr: '', output: '' };
  const watchers = new Set<() => void>();
  for (const name of ['stdout', 'stderr'] as const) {
    child[name].setEncoding('utf8').on('data', (text: string) => {
      seen[name] += text;
      seen.output += text;
      for (const watcher of watchers) watcher();
    });
  }
  const killOnExit = () => child.kill('SIGKILL');
  process.once('exit', killOnExit);
  /** The exit code; null when a signal ended it. */
  const exited = once(child, 'close').then(([code]) => {
    process.off('exit', killOnExit);
    return code as number | null;
  });

  return {
    child,
    exited,
    stdout: () => seen.stdout,
    stderr: () => seen.stderr,
    output: () => seen.output,
    /** Resolves once either stream has shown `pattern`; rejects with all output if the process ends first. */
    waitForOutput(pattern: RegExp) {
      return new Promise<RegExpExecArray>((resolve, reject) => {
        const watcher = () => {
          const match = pattern.exec(seen.output);
          if (match === null) return;
          watchers.delete(watcher);
          resolve(match);
        };
        watchers.add(watcher);
        watcher();
        void exited.then((code) => reject(new Error(`sluice exited with ${code} before ${pattern}:\n${seen.output}`)));
      });
    },
    stop(signal: NodeJS.Signals = 'SIGTERM') {
      child.kill(signal);
      return exited;
    },
  };
}

/** Runs the built CLI to its end. */
export async function runSluice(args: string[], options?: ProcessOptions) {
  const sluice = startSluice(args, options);
  return { code: await sluice.exited, stdout: sluice.stdout(), stderr: sluice.stderr() };
}
