import { DEFAULT_MAX_PUSH_BYTES, startControlServer } from '../dataplane/control/control-server.ts';
import { startDataPlaneHost } from '../dataplane/control/host.ts';
import { DATA_PLANE_FLAGS, dataPlaneOptionsOf } from './dataplane-flags.ts';
import { aboveZero, hostPort, size } from './flag-values.ts';
import { parseFlags, withDefault } from './flags.ts';
import { createLogger } from './logging.ts';
import { TOKEN_FLAGS, pushTokenOf } from './push-token.ts';
import { stopSignal } from './signals.ts';

const COMMAND_LINE = {
  usage: 'sluice dataplane [FLAGS]',
  description: `Serves traffic with the config that a controller pushes, listeners included.
It needs the controller's token, from SLUICE_PUSH_TOKEN or --token-file.`,
  flags: {
    'control-listen': withDefault(hostPort, '127.0.0.1:9092', 'Where config is pushed'),
    ...TOKEN_FLAGS,
    'max-push-size': withDefault(aboveZero(size), `${DEFAULT_MAX_PUSH_BYTES / 1024 ** 2}m`, 'The largest push'),
    ...DATA_PLANE_FLAGS,
  },
  examples: [
    'sluice dataplane --token-file ./token',
    'sluice dataplane --token-file ./token --workers 4 --access-log - --drain-delay 5s',
  ],
};

export async function run(args: string[]): Promise<number> {
  const { flags } = parseFlags(COMMAND_LINE, args);
  const token = pushTokenOf(flags);
  const log = createLogger();
  const stopping = stopSignal();

  const host = await startDataPlaneHost({ ...dataPlaneOptionsOf(flags), log });
  const control = await startControlServer({
    listen: flags['control-listen'],
    maxPushBytes: flags['max-push-size'],
    token,
    target: host,
    log,
  });
  log.info({ control: control.url, status: host.statusUrl, workers: flags.workers }, 'waiting for config');

  log.info({ signal: await stopping }, 'draining');
  await host.stop();
  await control.close();
  log.info('stopped');
  return 0;
}
