import { afterAll, beforeEach } from 'vitest';
import { recentLogs, stopAllPrograms } from './programs.ts';
import { removeAllPodNetworks } from './network.ts';

if (!process.env.SLUICE_E2E_ISOLATED) throw new Error('start these tests with "npm run e2e", which isolates them');

beforeEach(({ onTestFailed }) => {
  onTestFailed(() => void process.stderr.write(recentLogs()));
});

afterAll(async () => {
  await stopAllPrograms();
  await removeAllPodNetworks();
});
