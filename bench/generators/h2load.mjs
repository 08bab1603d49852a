import { writeFileSync } from 'node:fs';
import { join } from 'node:path';

const STREAMS_PER_CONNECTION = 8;

function bodyFlags({ folder, requestBody }) {
  if (requestBody === undefined) return [];
  writeFileSync(join(folder, 'request'), requestBody);
  return ['-d', join(folder, 'request')];
}

export default {
  command: (connections, seconds, proxy) => [
    'h2load',
    `-c${connections / STREAMS_PER_CONNECTION}`,
    `-m${STREAMS_PER_CONNECTION}`,
    `-D${seconds}`,
    ...bodyFlags(proxy),
  ],
  read(output) {
    const [, seconds] = /finished in ([\d.]+)s/.exec(output);
    const [, requests, failed, errored] = /(\d+) succeeded, (\d+) failed, (\d+) errored/.exec(output).map(Number);
    const otherProtocol = Number(!output.includes('Application protocol: h2'));
    return { requests, microseconds: seconds * 1e6, p99: NaN, errors: { failed, errored, otherProtocol } };
  },
};
