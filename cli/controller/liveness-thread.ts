/** The entry of the thread that renews the Lease and answers probes, however long the main thread is busy. */
import { EventEmitter, once } from 'node:events';
import { parentPort, workerData } from 'node:worker_threads';
import { pino } from 'pino';
import { Election, type Lead } from '../../controller/leader-election.ts';
import { ApiClient } from '../../controller/sources/kubernetes/client.ts';
import { startStatusServer } from '../../dataplane/control/status-server.ts';
import type { FromThread, LivenessSettings, ToThread } from './liveness-messages.ts';

const { statusListen, kubeconfig, lease, hangAfterMs } = workerData as LivenessSettings;
const port = parentPort!;
const send = (message: FromThread): void => port.postMessage(message);
const inbox = new EventEmitter().setMaxListeners(0);
const stop = new AbortController();
const log = pino({ base: undefined, timestamp: false }, { write: (line) => send({ type: 'log', line }) });
let whyUnready: string | undefined = 'the controller is starting';
let isHung = false;
let election: Election | undefined;

// A main thread that never returns must neither keep the Lease nor pass for alive.
const hang = setTimeout(() => {
  isHung = true;
  stop.abort();
}, hangAfterMs);

const mayCampaign = once(inbox, 'campaign', { signal: stop.signal }).catch(() => {});

port.on('message', (message: ToThread) => {
  if (message.type === 'heartbeat') {
    whyUnready = message.whyUnready;
    hang.refresh();
  } else if (message.type === 'stop') {
    stop.abort();
  } else {
    inbox.emit(message.type, message);
  }
});

const server = await startStatusServer({
  listen: statusListen,
  log,
  whyUnhealthy: () => (isHung ? 'the main thread hangs' : undefined),
  whyUnready: () => whyUnready ?? (lease && !election?.hasSeenLease ? 'the Lease has not been read yet' : undefined),
  async metrics() {
    if (inbox.listenerCount('metrics') === 0) send({ type: 'scrape' });
    const [{ page }] = (await once(inbox, 'metrics')) as [{ page: string | Error }];
    if (page instanceof Error) throw page;
    return page;
  },
});
send({ type: 'listening' });

const lead: Lead = async (term, deposed) => {
  send({ type: 'lead', term });
  if (!deposed.aborted) await once(deposed, 'abort');
  send({ type: 'deposed' });
  if (!isHung) await once(inbox, 'term-ended');
};

if (lease === undefined) {
  await mayCampaign;
  await lead(0, stop.signal);
} else {
  const { loadClusterAccess } = await import('../../controller/sources/kubernetes/kubeconfig.ts');
  const client = new ApiClient(loadClusterAccess(kubeconfig));
  const onProgress = (): void =>
    send({ type: 'lease', state: { otherLeader: election!.otherLeader, confirmedAt: election!.confirmedAt } });
  election = new Election(client, { ...lease, log, onProgress });
  await mayCampaign;
  await election.run(lead, stop.signal);
  await client.close();
}

if (isHung) {
  send({ type: 'gave-up' });
} else {
  clearTimeout(hang);
  await server.close();
  port.close();
}
