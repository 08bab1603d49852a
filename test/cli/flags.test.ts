import { expect, test } from 'vitest';
import { DATA_PLANE_FLAGS, dataPlaneOptionsOf } from '../../cli/dataplane-flags.ts';
import { parseFlags } from '../../cli/flags.ts';
import { TOKEN_FLAGS } from '../../cli/push-token.ts';
import { DEFAULT_SETTINGS } from '../../dataplane/model/settings.ts';

const COMMAND = {
  usage: 'sluice serve',
  description: 'Serves.',
  flags: { ...DATA_PLANE_FLAGS, ...TOKEN_FLAGS },
  examples: ['sluice serve --workers 2'],
};
const optionsOf = (line: string) => dataPlaneOptionsOf(parseFlags(COMMAND, line.split(/\s+/).filter(Boolean)).flags);

test('without flags the settings are the defaults', () => {
  expect(optionsOf('').settings).toEqual(DEFAULT_SETTINGS);
});

test('each flag reaches its setting', () => {
  const options = optionsOf(`--workers=4 --status-listen [::1]:1 --resolve A:80=127.0.0.1:1 --resolve b:80=[::1]:2
    --access-log - --trusted-address 10.0.0.0/8 --real-ip-from ::1 --max-head-size 8KiB --max-buffered-body-size 100
    --head-timeout 250ms --client-timeout 1.5 --keep-alive-timeout 2m --drain-delay 5s --drain-timeout 0`);
  expect(options).toMatchObject({
    workers: 4,
    statusListen: { host: '::1', port: 1 },
    drain: { delayMs: 5000, timeoutMs: 0 },
    settings: {
      resolve: { 'a:80': '127.0.0.1:1', 'b:80': '[::1]:2' },
      accessLog: '-',
      trustedAddresses: ['10.0.0.0/8'],
      realIpFrom: ['::1'],
      maxHeadBytes: 8192,
      maxBufferedBodyBytes: 100,
      headTimeoutMs: 250,
      clientTimeoutMs: 1500,
      keepAliveTimeoutMs: 120_000,
    },
  });
});

test.each([
  ['--wrokers 2', 'unknown flag --wrokers; did you mean --workers?'],
  ['-workers=2', 'unknown flag -workers; did you mean --workers?'],
  ['--status x', 'unknown flag --status; did you mean --status-listen?'],
  ['--colour', /^unknown flag --colour$/],
  ['-z', /^unknown flag -z$/],
  ['--status-listen :70000', '--status-listen: expected HOST:PORT or :PORT, such as 127.0.0.1:9080, not ":70000"'],
  ['--resolve a:80=:80', '--resolve: expected HOST:PORT'],
  ['--workers', '--workers needs a value: N'],
  ['--access-log --workers 2', '--access-log needs a value: FILE'],
  ['--workers 1 --workers 2', '--workers is given twice'],
  ['--workers 0', '--workers: expected a whole number from 1 to 256, not "0"'],
  ['--status-listen 9091', '--status-listen: expected HOST:PORT'],
  ['--status-listen localhost:70000', '--status-listen: expected HOST:PORT'],
  ['--resolve a:80', '--resolve: expected NAME:PORT=HOST:PORT'],
  ['--real-ip-from 10.0.0.0/33', '--real-ip-from: expected an IP address'],
  ['--head-timeout 5x', '--head-timeout: expected a duration'],
  ['--head-timeout 0', '--head-timeout: expected more than zero'],
  ['--max-head-size big', '--max-head-size: expected a size'],
  ['--token-file no/such/file', '--token-file: cannot read no/such/file: no such file or directory'],
  ['stray', 'unexpected argument "stray"'],
])('refuses %s', (line, message) => {
  expect(() => optionsOf(line)).toThrow(message);
});

test('a port alone is that port on every address', () => {
  expect(optionsOf('--status-listen :8080').statusListen).toMatchObject({ host: '0.0.0.0', port: 8080 });
});

test('help puts related flags under a heading', () => {
  expect(() => optionsOf('-h')).toThrow(
    /\nFlags:\n(  .*\n)*  -h, --help[^]*\nShutting down:\n  --drain-delay .*\n  --drain-timeout .*\n\n/,
  );
});

test('help wins over a mistake, and shows defaults and examples', () => {
  expect(() => optionsOf('--nonsense -h')).toThrow(/--workers N +Processes.*\(default 1\)[^]*sluice serve --workers 2/);
});
