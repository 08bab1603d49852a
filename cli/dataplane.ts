import { DEFAULT_MAX_PUSH_BYTES, startControlServer } from '../dataplane/control/control-server.ts';
import { startDataPlaneHost } from '../dataplane/control/host.ts';
import { followCredentials, readCredentials } from '../dataplane/control/push-credentials.ts';
import { outliveStrayRejections } from '../dataplane/control/stray-rejections.ts';
import { loadPluginModules } from '../dataplane/runtime/modules/load.ts';
import { DATA_PLANE_FLAGS, dataPlaneOptionsOf } from './dataplane-flags.ts';
import { aboveZero, listenAddress, size, text } from './flag-values.ts';
import { optional, parseFlags, UsageError, withDefault } from './flags.ts';
import { createLogger } from './logging.ts';
import { pushTokenOf, TOKEN_FLAGS } from './push-token.ts';
import { stopSignal } from './signals.ts';
import { HOST_ACCESS_FLAGS } from './upstream-flags.ts';

const COMMAND_LINE = {
  usage: 'sluice dataplane [FLAGS]',
  description: `Serves traffic with the config that a controller pushes, listeners included.
It needs the controller's token, from SLUICE_PUSH_TOKEN, --token-file or --credentials-dir.`,
  flags: {
    'control-listen': withDefault(listenAddress('--control-listen'), '127.0.0.1:9092', 'Where config is pushed'),
    ...TOKEN_FLAGS,
    'credentials-dir': optional(text('DIR'), 'Take pushes over TLS, with token, tls.crt and tls.key from here'),
    'config-cache': optional(text('FILE'), 'Keep the config here, secrets included, and serve it at the next start'),
    'max-push-size': withDefault(aboveZero(size), `${DEFAULT_MAX_PUSH_BYTES / 1024 ** 2}m`, 'The largest push'),
    ...DATA_PLANE_FLAGS,
    ...HOST_ACCESS_FLAGS,
  },
  examples: [
    'sluice dataplane --token-file ./token',
    'sluice dataplane --token-file ./token --workers 4 --access-log - --drain-delay 5s',
  ],
};

export async function run(args: string[]): Promise<number> {
  const { flags } = parseFlags(COMMAND_LINE, args);
  await loadPluginModules(flags['plugin-module']);
  const folder = flags['credentials-dir'];
  if (folder && flags['token-file'] !== undefined)
    throw new UsageError('give --token-file or --credentials-dir, not both');
  const credentials = folder ? readCredentials(folder) : { token: pushTokenOf(flags) };
  const log = createLogger();
  outliveStrayRejections(log);
  const stopping = stopSignal();

  const options = dataPlaneOptionsOf(flags);
  options.settings.hostAccess = flags['allow-host-access'];
  options.settings.luaAccess = flags['allow-lua'];
  options.settings.discovery.kubernetes = true;
  const host = await startDataPlaneHost({ ...options, configCache: flags['config-cache'], log });
  const control = await startControlServer({
    listen: flags['control-listen'],
    maxPushBytes: flags['max-push-size'],
    ...credentials,
    target: host,
    log,
  });
  if (folder) followCredentials(folder, credentials, control.renew, { log });
  log.info({ control: control.url, status: host.statusUrl, workers: flags.workers }, 'waiting for config');

  log.info({ signal: await stopping }, 'draining');
  await host.stop();
  await control.close();
  log.info('stopped');
  return 0;
}
