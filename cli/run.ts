import { outliveStrayRejections } from '../dataplane/control/stray-rejections.ts';
import { loadPluginModules } from '../dataplane/runtime/modules/load.ts';
import { ADMIN_FLAGS, adminOptionsOf } from './admin-flags.ts';
import { DATA_PLANE_FLAGS, dataPlaneOptionsOf } from './dataplane-flags.ts';
import { listenAddress, text } from './flag-values.ts';
import { parseFlags, repeatable, withDefault } from './flags.ts';
import { INGRESS_NGINX_FLAGS, ingressNginxOptionsOf } from './ingress-nginx-flags.ts';
import { createLogger } from './logging.ts';
import { LISTENER_FLAGS, listenersOf } from './run/extra-listeners.ts';
import { startStandalone } from './run/standalone.ts';
import { stopSignal } from './signals.ts';
import { writeLines } from './terminal.ts';
import { CONTROLLER_NAME_FLAGS, HOST_FLAGS, SNIPPET_FLAGS } from './translate-flags.ts';

const COMMAND_LINE = {
  usage: 'sluice run [FLAGS] [FILE|DIR]...',
  description: `Serves manifests from files, with no cluster, and prints each resource's conditions as they change.
A Gateway and an IngressClass named apisix serve every namespace, unless the files define their own.`,
  flags: {
    file: { ...repeatable(text('FILE|DIR'), 'Manifests, ADC files or apisix.yaml, reloaded on change'), short: 'f' },
    listen: withDefault(
      listenAddress('--listen'),
      '127.0.0.1:9080',
      "The implicit Gateway's listener; other Gateways bind its host",
    ),
    ...LISTENER_FLAGS,
    ...CONTROLLER_NAME_FLAGS,
    ...HOST_FLAGS,
    ...SNIPPET_FLAGS,
    ...INGRESS_NGINX_FLAGS,
    ...ADMIN_FLAGS,
    ...DATA_PLANE_FLAGS,
  },
  maxPositionals: Infinity,
  examples: [
    'sluice run -f routes.yaml --resolve shop:80=127.0.0.1:3000',
    'sluice run -f manifests/ --listen :8080 --workers 4 --access-log -',
    'sluice run --admin-listen 127.0.0.1:9180',
  ],
};

export async function run(args: string[]): Promise<number> {
  const { flags, positionals } = parseFlags(COMMAND_LINE, args);
  await loadPluginModules(flags['plugin-module']);
  const log = createLogger();
  outliveStrayRejections(log);
  const stopping = stopSignal();
  // A reader that has gone away, such as `head`, must not take the gateway with it.
  process.stdout.on('error', () => {});

  const standalone = await startStandalone({
    paths: [...flags.file, ...positionals],
    listen: flags.listen,
    listeners: listenersOf(flags),
    controllerName: flags['controller-name'],
    exclusiveHosts: flags['exclusive-hosts'],
    disableSnippets: flags['disable-snippets'],
    ingressNginx: ingressNginxOptionsOf(flags),
    dataPlane: dataPlaneOptionsOf(flags),
    admin: adminOptionsOf(flags),
    log,
    print: (lines) => writeLines(process.stdout, lines),
    warn: (line) => writeLines(process.stderr, [line]),
  });

  log.info({ signal: await stopping }, 'draining');
  await standalone.stop();
  return 0;
}
