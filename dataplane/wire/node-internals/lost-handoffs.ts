import type { ChildProcess } from 'node:child_process';
import type { EventEmitter } from 'node:events';

/** How node:cluster hands a client's connection to a worker. */
interface Handoff {
  cmd?: string;
  msg?: { act?: string; seq?: number };
}

/**
 * A worker with no free file descriptor is told of a connection but does not get it. Node then never answers the
 * primary, which keeps that client waiting and gives the worker no other, for good. This answers in Node's place: the
 * primary closes the connection, and the worker stays in turn.
 */
export function answerLostHandoffs(): void {
  process.on('internalMessage', ({ cmd, msg }: Handoff, handle: unknown) => {
    if (cmd !== 'NODE_HANDLE' || msg?.act !== 'newconn' || handle) return;
    process.send?.({ cmd: 'NODE_CLUSTER', ack: msg.seq, accepted: true }, undefined, undefined, () => {});
  });
}

/**
 * The primary keeps a connection until the worker answers for it, so one handed to a worker that then dies would wait for
 * good. This answers once the worker is gone, and the connection is closed. Another worker cannot have it, since part of
 * its input may have been read.
 */
export function closeHandoffsOfDead(worker: ChildProcess): void {
  const events: EventEmitter = worker;
  const unanswered = new Set<number | undefined>();
  const send = worker.send.bind(worker) as (...args: unknown[]) => boolean;
  worker.send = (message: unknown, ...rest: unknown[]): boolean => {
    const { act, seq } = message as NonNullable<Handoff['msg']>;
    if (act === 'newconn') unanswered.add(seq);
    return send(message, ...rest);
  };
  events.on('internalMessage', ({ ack }: { ack?: number }) => unanswered.delete(ack));
  worker.once('close', () => {
    for (const ack of unanswered) events.emit('internalMessage', { cmd: 'NODE_CLUSTER', ack, accepted: true });
  });
}
