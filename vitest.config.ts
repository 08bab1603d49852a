import { readdirSync, readFileSync } from 'node:fs';
import { defineConfig } from 'vitest/config';

/** What a test that changes or counts something process-wide has in it: a registry, the clock, metrics, a mock. */
const PROCESS_WIDE =
  /register(Plugin|Exports|Balancer|PubSub)|startTestGateway|\/(rig|clock|metrics)\.ts|\bvi\.(useFake|setSystem|mock|doMock|stub|spyOn)|process\.env\.\w+ =|\/\/ Runs in a process of its own/;

const files = readdirSync('test', { recursive: true, encoding: 'utf8' })
  .filter((path) => path.endsWith('.test.ts'))
  .map((path) => `test/${path}`);
const isolated = files.filter((path) => PROCESS_WIDE.test(readFileSync(path, 'utf8')));

export default defineConfig({
  test: {
    testTimeout: 30_000,
    hookTimeout: 30_000,
    expect: { poll: { timeout: 15_000, interval: 20 }, requireAssertions: true },
    // More than the two cores of a small machine, since many tests wait for a socket or a child process.
    maxWorkers: 4,
    coverage: { include: ['{cli,controller,dataplane}/**/*.ts'], reporter: ['text-summary', 'html'] },
    // Importing the source anew takes longer than most files' tests, so files share a process unless they cannot.
    projects: [
      { extends: true, test: { name: 'shared', include: ['test/**/*.test.ts'], exclude: isolated, isolate: false } },
      { extends: true, test: { name: 'isolated', include: isolated } },
    ],
  },
});
