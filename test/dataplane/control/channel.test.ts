import { expect, test } from 'vitest';
import { Channel, type Message } from '../../../dataplane/control/channel.ts';

function connectedChannel(handle: (name: string, input: unknown) => unknown) {
  const batches: Message[][] = [];
  const toward = (other: () => Channel) => (batch: Message[]) => {
    batches.push(batch);
    other().receive(JSON.parse(JSON.stringify(batch)));
  };
  const caller: Channel = new Channel(
    toward(() => callee),
    handle,
  );
  const callee = new Channel(
    toward(() => caller),
    handle,
  );
  return { caller, batches };
}

test('the calls of one turn share a batch each way, and an error fails only its own', async () => {
  const { caller, batches } = connectedChannel((name, input) => {
    if (name === 'fail') throw new Error('as asked');
    return Number(input) * 2;
  });
  const results = await Promise.allSettled([
    caller.call('double', 1),
    caller.call('fail', 0),
    caller.call('double', 2),
  ]);
  expect(results).toMatchObject([{ value: 2 }, { reason: new Error('as asked') }, { value: 4 }]);
  expect(batches.map(({ length }) => length)).toEqual([3, 3]);
});

test('closing fails waiting and later calls', async () => {
  const { caller } = connectedChannel(() => new Promise(() => {}));
  const waiting = caller.call('hang', 0);
  caller.close(new Error('worker ended'));
  await expect(waiting).rejects.toThrow('worker ended');
  await expect(caller.call('hang', 0)).rejects.toThrow('worker ended');
});
