import { fileURLToPath } from 'node:url';
import wrk from './wrk.mjs';

/** A generator that runs a program of `protocols/`, which reports as wrk's script does. */
export function scripted(name, ...more) {
  const program = fileURLToPath(new URL(`../protocols/${name}`, import.meta.url));
  return {
    command: (connections, seconds) => [process.execPath, program, connections, seconds, ...more],
    read: wrk.read,
  };
}
