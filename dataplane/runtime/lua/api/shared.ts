/**
 * `ngx.shared`. With several workers the primary holds the dictionaries, and Lua waits for its answer. Where Lua cannot
 * wait, the primary still gets the command, and the result comes from what this worker has seen so far.
 */
import type { LuaValue } from '../../../sdk/lua.ts';
import { defineSharedTask } from '../../../sdk/shared-task.ts';
import { type Entry, type SharedCommand, type SharedResults, SharedStore, type SharedValue } from '../shared-store.ts';
import type { Stack } from '../stack.ts';
import { type HostFunctions, mayWait, type Results } from '../task.ts';

const STEPS_PER_COMMAND = 1000;
const STEPS_PER_SCAN = 200_000;

/** In a worker, it holds the entries as they were last seen. */
const store = new SharedStore();

const share = defineSharedTask('lua/shared', (command: SharedCommand): { results: SharedResults; entry?: Entry } => ({
  results: store.run(command),
  entry: store.entryOf(command),
}));

function valueAt(stack: Stack, at: number): SharedValue {
  if (stack.typeOf(at) === 'string') return stack.text(at, 'latin1');
  return stack.json(at) as SharedValue;
}

function toLua(results: SharedResults): Results {
  return results.map((value): LuaValue => {
    if (Array.isArray(value)) return toLua(value);
    return typeof value === 'string' ? Buffer.from(value, 'latin1') : (value ?? undefined);
  });
}

export const SHARED_FUNCTIONS: HostFunctions = {
  shared(stack, task) {
    const command: SharedCommand = {
      namespace: `${task.place.isTrusted}/${task.place.namespace ?? ''}`,
      dictionary: stack.text(1, 'latin1'),
      operation: stack.text(2),
      key: stack.text(3, 'latin1'),
      value: valueAt(stack, 4),
      ttl: stack.isNil(5) ? 0 : stack.number(5),
      extra: stack.isNil(6) ? null : stack.number(6),
    };
    stack.spend(['get_keys', 'flush_all'].includes(command.operation) ? STEPS_PER_SCAN : STEPS_PER_COMMAND);
    if (task.place.onlyChecks) return toLua(new SharedStore().run(command));
    const answer = share(command);
    if (!(answer instanceof Promise)) return toLua(answer.results);
    const guess = store.run(command);
    const settled = answer.then(({ results, entry }) => (store.put(command, entry), toLua(results)));
    if (mayWait(stack, task)) return settled;
    settled.catch(() => {});
    return toLua(guess);
  },
};
