/** The checkers. They run in the main process, once for all workers, and these tasks are the way to them. */
import cluster from 'node:cluster';
import type { Verdict } from '../../sdk/health-policy.ts';
import { defineSharedTask } from '../../sdk/shared-task.ts';
import { Checker, keyOfTarget, type TallyListener } from './checker.ts';
import type { ProbeSettings, ProbeTarget } from './probe.ts';
import type { Tally } from './tally.ts';

export interface TallyChange {
  watch: number;
  key: string;
  tally: Tally;
}

interface Subscription {
  readonly name: string;
  readonly listener: TallyListener;
  keys: ReadonlySet<string>;
}

/** What one worker watches, and the changes that it has yet to fetch. */
interface Subscriber {
  readonly subscriptions: Map<number, Subscription>;
  readonly unread: Map<string, TallyChange>;
  wake?: () => void;
}

interface Subscribing {
  watch: number;
  name: string;
  settings: ProbeSettings;
  targets: ProbeTarget[];
}

const checkers = new Map<string, Checker>();
const subscribers = new Map<number, Subscriber>();

/** Sets what a watch follows. With no targets, it ends. */
export const subscribe = defineSharedTask(
  'health.subscribe',
  ({ watch, name, settings, targets }: Subscribing, worker) => {
    const subscriber = subscriberOf(worker);
    const listener: TallyListener = (key, tally) => {
      subscriber.unread.set(`${watch} ${key}`, { watch, key, tally });
      subscriber.wake?.();
    };
    const subscription = subscriber.subscriptions.get(watch) ?? { name, listener, keys: new Set<string>() };
    const checker = checkers.get(name) ?? new Checker(settings);
    checkers.set(name, checker);
    if (targets.length > 0) checker.configure(settings);
    for (const target of targets) checker.listen(target, subscription.listener);
    narrow(subscription, new Set(targets.map(keyOfTarget)));
    if (targets.length > 0) subscriber.subscriptions.set(watch, subscription);
    else subscriber.subscriptions.delete(watch);
  },
);

export const recordVerdict = defineSharedTask(
  'health.record',
  (seen: { name: string; key: string; verdict: Verdict }) => checkers.get(seen.name)?.record(seen.key, seen.verdict),
);

/** Answers as soon as there is a change. A worker has one such call open at a time. */
export const nextChanges = defineSharedTask('health.changes', async (_input: null, worker) => {
  const subscriber = subscriberOf(worker);
  if (subscriber.unread.size === 0) await new Promise<void>((resolve) => (subscriber.wake = resolve));
  const changes = [...subscriber.unread.values()];
  subscriber.unread.clear();
  return changes;
});

function subscriberOf(worker: number): Subscriber {
  const known = subscribers.get(worker);
  if (known !== undefined) return known;
  const subscriber: Subscriber = { subscriptions: new Map(), unread: new Map() };
  // A worker's last messages can arrive after its exit, and must not start probes that nothing would stop.
  const forget = (): void => {
    subscribers.delete(worker);
    for (const subscription of subscriber.subscriptions.values()) narrow(subscription, new Set());
  };
  subscribers.set(worker, subscriber);
  const child = cluster.workers?.[worker];
  if (child?.isConnected()) child.once('disconnect', forget);
  else if (worker !== 0) setImmediate(forget);
  return subscriber;
}

function narrow(subscription: Subscription, keys: ReadonlySet<string>): void {
  const checker = checkers.get(subscription.name)!;
  for (const key of subscription.keys) if (!keys.has(key)) checker.leave(key, subscription.listener);
  subscription.keys = keys;
  if (checker.isIdle) checkers.delete(subscription.name);
}
