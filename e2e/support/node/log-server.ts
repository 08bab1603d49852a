import { once } from 'node:events';
import type { ServerResponse } from 'node:http';
import { createServer } from 'node:https';
import { makeCertificate } from '../../../test/support/certificates.ts';
import { NODE_ADDRESS } from '../network.ts';
import type { ContainerLog, LogLine } from './container-log.ts';

/** A container's logs, the latest run last. */
type FindLogs = (namespace: string, pod: string, container: string) => ContainerLog[] | undefined;

/** The part of the kubelet's API that `kubectl logs` reaches through the API server. */
export async function startLogServer(findLogs: FindLogs) {
  const server = createServer(await makeCertificate(), (request, response) => {
    const { pathname, searchParams } = new URL(request.url!, 'https://node');
    const [, action, namespace = '', pod = '', container = ''] = pathname.split('/');
    const logs = action === 'containerLogs' ? findLogs(namespace, pod, container) : undefined;
    const log = logs?.at(searchParams.get('previous') === 'true' ? -2 : -1);
    if (log) send(log, searchParams, response);
    else response.writeHead(400).end(`the simulated node has no log at ${pathname}`);
  });
  await once(server.listen(0, NODE_ADDRESS), 'listening');
  return server;
}

function send(log: ContainerLog, query: URLSearchParams, response: ServerResponse) {
  let since = 0;
  if (query.has('sinceTime')) since = Date.parse(query.get('sinceTime')!);
  if (query.has('sinceSeconds')) since = Date.now() - 1000 * Number(query.get('sinceSeconds'));
  const format = ({ time, text }: LogLine) =>
    query.get('timestamps') === 'true' ? `${new Date(time).toISOString()} ${text}\n` : `${text}\n`;
  const lines = log.lines.filter(({ time }) => time >= since);
  const skipped = Math.max(0, lines.length - Number(query.get('tailLines') ?? Infinity));
  response.write(lines.slice(skipped).map(format).join(''));
  if (query.get('follow') !== 'true' || log.hasEnded) return void response.end();

  const forward = (line: LogLine) => response.write(format(line));
  log.on('line', forward).once('end', () => response.end());
  response.once('close', () => log.off('line', forward));
}
