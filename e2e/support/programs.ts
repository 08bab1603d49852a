import { spawn } from 'node:child_process';
import { mkdtempSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, join } from 'node:path';
import { vi } from 'vitest';

const SHOWN_LINES = 25;
const START_TIMEOUT_MS = 120_000;

export interface ProgramOptions {
  /** Heads its log; the command's name by default. */
  name?: string;
  env?: Record<string, string | undefined>;
  input?: string;
}

export type Program = ReturnType<typeof launch>;

const started: Program[] = [];

/** The path of a program or folder that e2e/tools/build.sh made. */
export function tool(name: string) {
  return join(process.env.SLUICE_E2E_TOOLS!, name);
}

/** An empty folder, gone when the run ends. */
export function scratchFolder(name: string) {
  return mkdtempSync(join(tmpdir(), `${name}-`));
}

/** Starts a server. It is stopped when the test file ends, and the end of its log is shown when a test fails. */
export function startProgram(command: string[], options: ProgramOptions = {}) {
  const program = launch(command, options);
  started.push(program);
  return program;
}

/** Runs a command to its end and returns its standard output; throws with all output when it fails. */
export async function runProgram(command: string[], options: ProgramOptions = {}) {
  const program = launch(command, options);
  const code = await program.exited;
  if (code !== 0)
    throw new Error(`${[program.name, ...command.slice(1)].join(' ')} ended with ${code}:\n${program.output()}`);
  return program.stdout();
}

export function recentLogs() {
  return started.map((program) => `\n----- ${program.name} -----\n${tail(program.output())}\n`).join('');
}

export async function stopAllPrograms() {
  await Promise.all(started.splice(0).map((program) => program.stop('SIGKILL')));
}

function tail(output: string) {
  const lines = output.trimEnd().split('\n').slice(-SHOWN_LINES);
  return lines.map((line) => line.slice(0, 400)).join('\n');
}

function launch([file, ...args]: string[], { name = basename(file!), env, input }: ProgramOptions) {
  const child = spawn(file!, args, { env: { ...process.env, ...env } });
  let stdout = '';
  let output = '';
  let running = true;
  child.stdout.setEncoding('utf8').on('data', (text) => ((stdout += text), (output += text)));
  child.stderr.setEncoding('utf8').on('data', (text) => (output += text));
  child.on('error', (error) => (output += error.message));
  child.stdin.on('error', () => {}).end(input);
  const exited = new Promise<number | null>((resolve) => child.on('close', resolve)).finally(() => (running = false));

  return {
    name,
    child,
    exited,
    stdout: () => stdout,
    output: () => output,
    stop(signal: NodeJS.Signals = 'SIGTERM') {
      child.kill(signal);
      return exited;
    },
    /** Polls `isReady`, which may throw; fails with the program's log if it ends or takes too long. */
    async waitUntil(isReady: () => unknown) {
      const check = async () =>
        !running ||
        (await Promise.resolve()
          .then(isReady)
          .catch(() => false));
      const ready = await vi.waitUntil(check, { timeout: START_TIMEOUT_MS, interval: 100 }).catch(() => false);
      if (!ready || !running) throw new Error(`${name} ${running ? 'never became ready' : 'ended'}:\n${tail(output)}`);
    },
  };
}
