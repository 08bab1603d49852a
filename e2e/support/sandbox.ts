import { existsSync, mkdirSync, realpathSync, statSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';

export interface Mount {
  source: string;
  target: string;
  /** `scratch` shows the source, and keeps changes away from it. */
  mode: 'read-only' | 'writable' | 'scratch';
}

export interface User {
  uid: number;
  gid: number;
  groups?: number[];
}

export interface Invocation {
  command: string[];
  env: Record<string, string>;
  workingDir: string;
  user: User;
  /** All of them when absent. */
  capabilities?: string[];
}

export interface Sandbox extends Invocation {
  /** Gets `changes`, the files that the command wrote, and `pid`. */
  folder: string;
  /** Laid over this machine's root, the lowest first. */
  layers: string[];
  mounts: Mount[];
  hostname?: string;
  readOnlyRoot?: boolean;
}

/** The command line that runs `command` as the first process of a container. */
export function sandboxed(sandbox: Sandbox): string[] {
  const { folder, layers, mounts, hostname, readOnlyRoot } = sandbox;
  const root = makeFolder(folder, 'root');
  const steps = [
    // Until /proc is mounted anew, it shows the number by which the rest of the run knows this process.
    `read -r pid rest </proc/self/stat; echo $pid >${quote(join(folder, 'pid'))}`,
    overlay(lowerDirectories(layers), folder, root),
    shell('mount', '-t', 'proc', 'proc', `${root}/proc`),
    shell('mount', '--rbind', '/dev', `${root}/dev`),
    shell('mount', '-t', 'tmpfs', 'tmpfs', `${root}/dev/shm`),
    ...mounts
      .toSorted((a, b) => a.target.length - b.target.length)
      .flatMap((mount, index) => mountSteps(mount, root, join(folder, `mount-${index}`))),
    ...(hostname ? [`echo ${quote(hostname)} >/proc/sys/kernel/hostname`] : []),
    ...(readOnlyRoot ? [shell('mount', '-o', 'remount,bind,ro', root)] : []),
    `exec ${shell('chroot', root, ...unprivileged(sandbox))}`,
  ];
  return ['unshare', '--mount', '--uts', '--pid', '--fork', '--kill-child', 'sh', '-ec', steps.join('\n')];
}

/** The command line that runs another command in the sandbox whose first process is `pid`. */
export function inside(pid: number, invocation: Invocation): string[] {
  return ['nsenter', `--target=${pid}`, '--mount', '--uts', '--net', '--pid', '--root', ...unprivileged(invocation)];
}

function unprivileged({ command, env, workingDir, user, capabilities }: Invocation) {
  return [
    'setpriv',
    `--reuid=${user.uid}`,
    `--regid=${user.gid}`,
    `--groups=${[user.gid, ...(user.groups ?? [])].join()}`,
    '--no-new-privs',
    ...(capabilities ? [`--bounding-set=${['-all', ...capabilities.map((name) => `+${name}`)].join()}`] : []),
    'env',
    '--ignore-environment',
    `--chdir=${workingDir}`,
    ...Object.entries(env).map(([name, value]) => `${name}=${value}`),
    ...command,
  ];
}

function lowerDirectories(layers: string[]) {
  return [...layers.toReversed(), '/'].join(':');
}

function overlay(lower: string, folder: string, target: string) {
  const options = `lowerdir=${lower},upperdir=${makeFolder(folder, 'changes')},workdir=${makeFolder(folder, 'work')}`;
  return shell('mount', '-t', 'overlay', '-o', options, 'overlay', target);
}

function mountSteps({ source, target, mode }: Mount, root: string, scratch: string) {
  const point = root + withoutLinks(target);
  return [
    statSync(source).isDirectory()
      ? shell('mkdir', '-p', point)
      : `[ -e ${quote(point)} ] || ${shell('install', '-D', '/dev/null', point)}`,
    mode === 'scratch'
      ? overlay(source, scratch, point)
      : shell('mount', '--bind', '-o', mode === 'writable' ? 'rw' : 'ro', source, point),
  ];
}

/** An absolute link, such as /var/run, would lead a mount out of the container's root. */
function withoutLinks(path: string): string {
  return existsSync(path) ? realpathSync(path) : join(withoutLinks(dirname(path)), basename(path));
}

function makeFolder(...parts: string[]) {
  mkdirSync(join(...parts), { recursive: true });
  return join(...parts);
}

function shell(...words: string[]) {
  return words.map(quote).join(' ');
}

function quote(word: string) {
  return `'${word.replaceAll("'", `'\\''`)}'`;
}
