import type { Explanation } from '../dataplane/index.ts';
import { clientTlsFlags, clientTlsOf } from './client-tls-flags.ts';
import { explainFromFiles } from './explain/from-files.ts';
import { adminUrl, askGateway } from './explain/from-gateway.ts';
import { REQUEST_FLAGS, requestOf } from './explain/request-flags.ts';
import { describeExplanation } from './explain/text.ts';
import { FILE_FLAGS, IMPLICIT_PORT, readFiles, translationOptionsOf } from './file-flags.ts';
import { text } from './flag-values.ts';
import { optional, parseFlags, UsageError } from './flags.ts';
import { REAL_IP_FLAGS, realIpSettingsOf } from './real-ip-flags.ts';
import { ROUTER_FLAGS } from './router-flags.ts';
import { LISTENER_FLAGS, listenersOf } from './run/extra-listeners.ts';
import { printResult } from './terminal.ts';

const COMMAND_LINE = {
  usage: 'sluice explain [FLAGS] (FILE|DIR|- ... | --admin URL) URL',
  description: `Shows the listener, route, plugins and backends that a request would meet, and why other routes lose.
The request is never sent, and no plugin runs.`,
  flags: {
    ...REQUEST_FLAGS,
    admin: optional(adminUrl, 'Ask the gateway with this admin port; its key is SLUICE_VIEWER_KEY or SLUICE_ADMIN_KEY'),
    ...clientTlsFlags('admin'),
    gateway: optional(text('NAMESPACE/NAME'), 'The Gateway to ask; by default, the one that serves the request'),
    ...FILE_FLAGS,
    'https-listen': LISTENER_FLAGS['https-listen'],
    ...REAL_IP_FLAGS,
  },
  maxPositionals: Infinity,
  examples: [
    'sluice explain -f manifests/ http://shop.example/cart',
    "sluice explain -f manifests/ -X PUT -H 'X-Canary: yes' http://shop.example/cart",
    'sluice explain --admin http://127.0.0.1:9180 --output json https://shop.example/cart',
  ],
};

export async function run(args: string[]): Promise<number> {
  const { flags, positionals } = parseFlags(COMMAND_LINE, args);
  const request = requestOf(positionals.at(-1), flags);
  const files = positionals.slice(0, -1);
  const surplus = files.find((each) => /^https?:\/\//.test(each));
  if (surplus !== undefined) throw new UsageError('give one URL, as the last argument');
  flags.file.push(...files);
  if ((flags.admin === undefined) === (flags.file.length === 0)) {
    throw new UsageError('give either files with -f, or a running gateway with --admin');
  }
  const tls = clientTlsOf('admin', flags, flags.admin);
  let explanation: Explanation;
  if (flags.admin === undefined) {
    const url = new URL(request.url);
    const port = (url.protocol === 'http:' && Number(url.port)) || IMPLICIT_PORT;
    const options = { ...translationOptionsOf(flags, port), listeners: listenersOf(flags) };
    explanation = await explainFromFiles(await readFiles(flags), request, flags.gateway, options, {
      ...realIpSettingsOf(flags),
      router: flags.router,
    });
  } else {
    const misplaced = Object.keys({ ...REAL_IP_FLAGS, ...ROUTER_FLAGS }).find((name) =>
      args.some((given) => given.startsWith(`--${name}`)),
    );
    if (misplaced) throw new UsageError(`--${misplaced} goes with -f; a running gateway uses its own setting`);
    explanation = await askGateway(flags.admin, request, flags.gateway, process.env, tls);
  }
  await printResult(flags.output, explanation, () => describeExplanation(explanation));
  return 0;
}
