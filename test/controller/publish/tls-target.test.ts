import { pino } from 'pino';
import { expect, onTestFinished, test } from 'vitest';
import { issueCredentials } from '../../../controller/provision/credentials.ts';
import { HttpPushTarget } from '../../../controller/publish/http-target.ts';
import { TlsPushTarget } from '../../../controller/publish/tls-target.ts';
import { startControlServer } from '../../../dataplane/control/control-server.ts';
import { followCredentials, readCredentials } from '../../../dataplane/control/push-credentials.ts';
import { PUSH_SERVER_NAME } from '../../../dataplane/index.ts';
import { scratchFolder } from '../../support/scratch.ts';
import { recordingLog } from '../sources/kubernetes/recording-log.ts';

const PUSH = { format: 1, stream: 's', term: 1, version: 1, changes: [] };
const issue = async (now = Date.now()) => (await issueCredentials(now)).current;
const filesOf = ({ certificate, key, token }) => ({ 'tls.crt': certificate, 'tls.key': key, token });

async function startPod(credential) {
  const folder = scratchFolder(filesOf(credential));
  const { log, lines } = recordingLog();
  const received = [];
  const push = async (sent) => ({ outcome: 'live', version: received.push(sent), refusals: [] });
  const initial = readCredentials(folder.root);
  const listen = { host: '127.0.0.1', port: 0 };
  const server = await startControlServer({ ...initial, listen, target: { push }, log: pino({ level: 'silent' }) });
  onTestFinished(followCredentials(folder.root, initial, server.renew, { log, pollMs: 5 }));
  onTestFinished(() => server.close());
  return { url: server.url, received, lines, write: folder.write };
}

function targetFor(pod, credentials) {
  const target = new TlsPushTarget(pod.url, () => credentials);
  onTestFinished(() => target.close());
  return target;
}

test("nothing is sent to a pod with another Gateway's certificate, though it would accept the token", async () => {
  const ours = await issue();
  const pod = await startPod({ ...(await issue()), token: ours.token });
  await expect(targetFor(pod, [ours]).push(PUSH)).rejects.toThrow("does not hold this Gateway's credentials");
  expect(pod.received).toEqual([]);
});

test('an expired certificate is not trusted', async () => {
  const expired = await issue(Date.now() - 100 * 24 * 3_600_000);
  await expect(targetFor(await startPod(expired), [expired]).push(PUSH)).rejects.toThrow('does not hold');
});

test("another Gateway's token gets 401", async () => {
  const ours = await issue();
  const pod = await startPod(ours);
  const target = new HttpPushTarget(pod.url, (await issue()).token, {
    ca: ours.certificate,
    servername: PUSH_SERVER_NAME,
  });
  onTestFinished(() => target.close());
  await expect(target.push(PUSH)).rejects.toThrow('answered 401');
});

test('no push fails before or after the pod takes up a renewal, and the old token then stops working', async () => {
  const [old, renewed] = [await issue(), await issue()];
  const pod = await startPod(old);
  const target = targetFor(pod, [renewed, old]);
  await target.push(PUSH);

  for (const [name, text] of Object.entries(filesOf(renewed))) pod.write(name, text);
  await expect.poll(() => pod.lines).toEqual(['took up renewed push credentials']);
  await target.push(PUSH);
  expect(pod.received).toHaveLength(2);
  await expect(targetFor(pod, [{ ...renewed, token: old.token }]).push(PUSH)).rejects.toThrow('does not hold');
});

test("a key that is not the certificate's changes nothing", async () => {
  const ours = await issue();
  const pod = await startPod(ours);
  pod.write('tls.key', (await issue()).key);
  await expect.poll(() => pod.lines).toEqual([expect.stringContaining('are not a certificate and its key')]);
  expect(await targetFor(pod, [ours]).push(PUSH)).toMatchObject({ outcome: 'live' });
});
