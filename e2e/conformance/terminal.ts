import { spawn } from 'node:child_process';
import { delimiter } from 'node:path';
import type { Installation } from '../support/installation.ts';
import { scratchFolder, tool } from '../support/programs.ts';

/** Where a run's output goes. The signal tells that nobody is reading any more. */
export interface Terminal {
  print(text: string): void;
  signal?: AbortSignal;
}

const home = scratchFolder('home');

/** Runs a command as the cluster's administrator, with its programs on the path, and returns the exit code. */
export function runInTerminal({ cluster }: Installation, [file, ...args]: string[], { print, signal }: Terminal) {
  const PATH = tool('') + delimiter + process.env.PATH;
  const env = { PATH, HOME: home, TMPDIR: home, KUBECONFIG: cluster.kubeconfig };
  const child = spawn(file!, args, { env, signal, stdio: ['ignore', 'pipe', 'pipe'] });
  for (const stream of [child.stdout, child.stderr]) stream.setEncoding('utf8').on('data', print);
  child.on('error', (error) => print(`${error.message}\n`));
  return new Promise<number>((resolve) => child.on('close', (code) => resolve(code === null || code < 0 ? 1 : code)));
}
