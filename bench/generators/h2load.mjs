const STREAMS_PER_CONNECTION = 8;

export default {
  command: (connections, seconds) => [
    'h2load',
    `-c${connections / STREAMS_PER_CONNECTION}`,
    `-m${STREAMS_PER_CONNECTION}`,
    `-D${seconds}`,
  ],
  read(output) {
    const [, seconds] = /finished in ([\d.]+)s/.exec(output);
    const [, requests, failed, errored] = /(\d+) succeeded, (\d+) failed, (\d+) errored/.exec(output).map(Number);
    const otherProtocol = Number(!output.includes('Application protocol: h2'));
    return { requests, microseconds: seconds * 1e6, p99: NaN, errors: { failed, errored, otherProtocol } };
  },
};
