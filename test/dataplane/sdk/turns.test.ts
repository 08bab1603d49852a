import { setImmediate as nextTurn } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { Turns } from '../../../dataplane/sdk/turns.ts';

test('work waits for what came before it, even for what fails', async () => {
  const turns = new Turns();
  const ended = [];
  const first = turns.take(async () => {
    await nextTurn();
    ended.push('first');
    throw new Error('lost');
  });
  const second = turns.take(async () => ended.push('second'));
  await turns.finished();
  expect(ended).toEqual(['first', 'second']);
  await expect(first).rejects.toThrow('lost');
  await expect(second).resolves.toBe(2);
});
