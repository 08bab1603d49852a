import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { readdir, readFile } from 'node:fs/promises';
import { createServer } from 'node:net';
import { setTimeout as delay } from 'node:timers/promises';
import { Agent, request } from 'undici';

const START_TIMEOUT_MS = 60_000;
const KEPT_OUTPUT = 16_384;
/** V8 gives freed pages back to the system only once it has been idle for a while. */
export const IDLE_MS = 30_000;

const running = new Set();
/** The benchmark's certificate signs itself. */
const dispatcher = new Agent({ connect: { rejectUnauthorized: false }, pipelining: 0 });

/** The first two cores that this process may use, which in a container need not be 0 and 1. */
export async function chooseCores() {
  const [, list] = /Cpus_allowed_list:\s*(\S+)/.exec(await readFile('/proc/self/status', 'utf8'));
  const [load, proxy] = list.split(',').flatMap((range) => {
    const [first, last = first] = range.split('-').map(Number);
    return last > first ? [first, first + 1] : [first];
  });
  if (proxy === undefined) throw new Error('two cores are needed: one for the proxy, one for the backend and wrk');
  return { load, proxy };
}

export async function freePort() {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address();
  await once(server.close(), 'close');
  return port;
}

/** Keeps the benchmark's own work off the proxy's core. */
export function pinSelf(core) {
  execFileSync('taskset', ['--all-tasks', '--cpu-list', '--pid', String(core), String(process.pid)]);
}

export function startPinned(core, command) {
  // Debian keeps nginx where only root's PATH looks.
  const env = { ...process.env, PATH: `${process.env.PATH}:/usr/sbin` };
  const child = spawn('taskset', ['-c', String(core), ...command], { env, stdio: ['ignore', 'pipe', 'pipe'] });
  const job = { child, output: '' };
  const keep = (text) => (job.output = (job.output + text).slice(-KEPT_OUTPUT));
  child.on('error', (error) => keep(error.message));
  for (const stream of [child.stdout, child.stderr]) stream.setEncoding('utf8').on('data', keep);
  job.ended = new Promise((resolve) => child.on('close', resolve)).finally(() => running.delete(job));
  running.add(job);
  return job;
}

async function probeHttp(url, headers) {
  const { statusCode, body } = await request(url, { headers, dispatcher, signal: AbortSignal.timeout(5000) });
  return { status: statusCode, bytes: (await body.arrayBuffer()).byteLength };
}

/** Resolves with the process id once `probe` gets 200 with `bodyBytes` bytes from `url`. */
export async function startServer({ name, command, core, url, headers, bodyBytes, probe = probeHttp }) {
  const job = startPinned(core, command);
  const deadline = Date.now() + START_TIMEOUT_MS;
  let seen = 'nothing';
  while (running.has(job) && Date.now() < deadline) {
    const answer = await probe(url, headers).catch(() => undefined);
    if (answer?.status === 200 && answer.bytes === bodyBytes) return job.child.pid;
    if (answer) seen = `${answer.status} with ${answer.bytes} bytes`;
    await delay(50);
  }
  throw new Error(`${name} did not start; it answered ${seen}\n${job.output}`);
}

export async function stopAll() {
  for (const { child } of running) child.kill('SIGTERM');
  await Promise.all([...running].map(({ ended }) => ended));
}

/** User and system time of a process, with all its threads and descendants. */
export async function cpuSeconds(root) {
  const processes = [];
  for (const pid of (await readdir('/proc')).filter((name) => /^\d+$/.test(name))) {
    const stat = await readFile(`/proc/${pid}/stat`, 'utf8').catch(() => '');
    // The name, in brackets, may itself hold spaces and brackets.
    const fields = stat
      .slice(stat.lastIndexOf(')') + 2)
      .split(' ')
      .map(Number);
    if (stat !== '') processes.push({ pid: Number(pid), parent: fields[1], ticks: fields[11] + fields[12] });
  }
  const ticksOf = ({ pid, ticks }) =>
    processes.filter(({ parent }) => parent === pid).reduce((sum, child) => sum + ticksOf(child), ticks);
  const found = processes.find(({ pid }) => pid === root);
  if (!found) throw new Error(`process ${root} has ended`);
  return ticksOf(found) / Number(execFileSync('getconf', ['CLK_TCK'], { encoding: 'utf8' }));
}

/** Of a process and its descendants. */
export function residentMb(pid) {
  const [, kib] = /VmRSS:\s*(\d+)/.exec(readFileSync(`/proc/${pid}/status`, 'utf8'));
  const children = readFileSync(`/proc/${pid}/task/${pid}/children`, 'utf8').match(/\d+/g) ?? [];
  return children.reduce((sum, child) => sum + residentMb(child), (kib * 1024) / 1e6);
}
