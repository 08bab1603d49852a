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
