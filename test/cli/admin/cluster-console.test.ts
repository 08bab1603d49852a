import { expect, test } from 'vitest';
import { notLeading, requireSomeKey } from '../../../cli/admin/cluster-console.ts';
import { parseControllerFlags } from '../../../cli/controller-flags.ts';

test('a standby gives the command that reaches the leader, but only with the name of a pod in it', () => {
  expect(notLeading('sluice-1', 9180, 'edge').response).toMatchObject({
    status: 503,
    body: { command: 'kubectl -n edge port-forward pod/sluice-1 9180' },
  });
  expect(notLeading('not a pod', 9180, 'edge').response.body).not.toHaveProperty('command');
  expect(notLeading('host_1', 9180, undefined).message).toContain('ask the leader, host_1');
  expect(notLeading(undefined, 9180, 'edge').message).toContain('leads yet');
});

test('an admin port without a Gateway takes a key and no store', () => {
  const listen = '--admin-listen=127.0.0.1:9180';
  expect(parseControllerFlags([listen])['admin-gateway']).toBeUndefined();
  expect(() => parseControllerFlags([listen, '--data-dir=store'])).toThrow(/needs --admin-gateway/);
  expect(() => parseControllerFlags(['--admin-gateway=a/b'])).toThrow(/needs --admin-listen/);
  expect(() => requireSomeKey({ adminKeys: [], viewerKeys: [] })).toThrow(/needs SLUICE_VIEWER_KEY/);
});
