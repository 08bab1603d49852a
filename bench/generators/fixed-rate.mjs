import { once } from 'node:events';
import { connect } from 'node:net';
import { setTimeout as delay } from 'node:timers/promises';
import { BODY_BYTES } from '../backend.mjs';

const DRAIN_LIMIT_MS = 5000;

/**
 * Sends `rate` requests a second whatever the answers do, and returns the latencies in milliseconds. A request that
 * finds every connection busy is timed from when it was due, so a stall counts against all that it holds up.
 */
export async function loadAtRate(url, rate, seconds, connections) {
  const { port, pathname } = new URL(url);
  const request = Buffer.from(`GET ${pathname} HTTP/1.1\r\nHost: localhost\r\n\r\n`);
  const total = Math.round(rate * seconds);
  const dueAt = new Float64Array(total);
  const latencies = new Float64Array(total);
  const idle = [];
  let [due, sent, answered, failure] = [0, 0, 0, undefined];

  function sendWaiting() {
    while (sent < due && idle.length > 0) idle.shift()(sent++);
  }

  async function open() {
    let [index, missing] = [0, 0];
    const callback = (length, bytes) => {
      if (missing === 0 && bytes.toString('latin1', 9, 12) !== '200') failure = 'a status other than 200';
      missing = (missing || bytes.indexOf('\r\n\r\n') + 4 + BODY_BYTES) - length;
      if (missing > 0) return;
      latencies[answered++] = performance.now() - dueAt[index];
      idle.push(send);
      sendWaiting();
    };
    const socket = connect({
      host: '127.0.0.1',
      port,
      noDelay: true,
      onread: { buffer: Buffer.alloc(4096), callback },
    });
    const send = (next) => {
      index = next;
      socket.write(request);
    };
    await once(socket, 'connect');
    socket.on('error', (error) => (failure = error.message));
    idle.push(send);
    return socket;
  }

  const sockets = await Promise.all(Array.from({ length: connections }, open));
  const start = performance.now();
  while (answered < total && failure === undefined) {
    await delay(1);
    const now = performance.now();
    if (now - start > seconds * 1000 + DRAIN_LIMIT_MS) failure = 'requests went unanswered';
    while (due < Math.min(total, ((now - start) * rate) / 1000)) dueAt[due++] = now;
    sendWaiting();
  }
  for (const socket of sockets) socket.destroy();
  if (failure !== undefined) throw new Error(`the load on ${url} failed: ${failure}`);
  return latencies;
}
