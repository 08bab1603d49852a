import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { workerNodeOptions } from '../../../dataplane/control/worker-heap.ts';

test("workers divide the image's share of memory, and other options pass as they are", () => {
  const [, ofImage] = /^ENV NODE_OPTIONS="(.+)"$/m.exec(readFileSync('Dockerfile', 'utf8'));
  expect(workerNodeOptions(`${ofImage} --no-warnings`, 3)).toBe(
    '--max-old-space-size-percentage=25 --max-semi-space-size=8 --no-warnings',
  );
  expect(workerNodeOptions(ofImage, 256)).toBe('--max-old-space-size-percentage=1 --max-semi-space-size=8');
  expect(workerNodeOptions('--max-old-space-size=512', 4)).toBe('--max-old-space-size=512');
});
