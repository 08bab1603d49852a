import { spawn } from 'node:child_process';
import { mkdtempSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';

const SHOWN_LINES = 25;
const START_TIMEOUT_MS = 120_000;

export interface ProgramOptions {
  /** Heads its log; the command's name by default. */
  name?: string;
  env?: Record<string, string | undefined>;
  input?: string;
}

export type Program = ReturnType<typeof launch>;

/** Something that runs beside the tests: a program, or the simulated node. */
interface Supervised {
  logs(): { name: string; output: string }[];
  stop(): Promise<unknown>;
}

const supervised: Supervised[] = [];

/** Stops `part` when the test file ends, and shows the end of its logs when a test fails. */
export function supervise(part: Supervised) {
  supervised.push(part);
}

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
  supervise({ logs: () => [{ name: program.name, output: program.output() }], stop: () => program.stop('SIGKILL') });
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
  const logs = supervised.flatMap((part) => part.logs());
  return logs.map(({ name, output }) => `\n----- ${name} -----\n${tail(output)}\n`).join('');
}

export async function stopAllPrograms() {
  await Promise.all(supervised.splice(0).map((part) => part.stop()));
}

/** Polls `isDone`, which may throw, and tells whether it came true in time. */
export async function becomesTrue(isDone: () => unknown, timeoutMs = START_TIMEOUT_MS) {
  for (const deadline = Date.now() + timeoutMs; Date.now() < deadline; await sleep(100)) {
    const answer = Promise.resolve().then(isDone);
    const late = sleep(deadline - Date.now(), false, { ref: false });
    if (await Promise.race([answer.catch(() => false), late])) return true;
  }
  return false;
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
      const ready = await becomesTrue(() => !running || isReady());
      if (!ready || !running) throw new Error(`${name} ${running ? 'never became ready' : 'ended'}:\n${tail(output)}`);
    },
  };
}
