import { readFileSync } from 'node:fs';
import type { Socket } from 'node:net';
import { type MetricFamily, registerMetrics } from '../../sdk/metrics.ts';

const MIN_RESERVED_FILES = 64;

/** Clients may not take every file descriptor, or none would be left for backends, probes and config. */
export const MAX_CLIENTS = clientsWithin(fileLimit());

let accepted = 0;
let handled = 0;
let active = 0;

/** Counts a client's TCP connection, on any port of this process. False if there is no room for it. */
export function admitConnection(socket: Socket): boolean {
  if (accepted++ === 0) registerMetrics(() => [family()]);
  if (active >= MAX_CLIENTS) return false;
  handled++;
  active++;
  socket.once('close', onClose);
  return true;
}

function clientsWithin(files: number): number {
  return Math.floor(Math.max(files / 2, Math.min(files - MIN_RESERVED_FILES, (files * 7) / 8)));
}

/** Only Linux tells. */
function fileLimit(): number {
  try {
    return Number(/^Max open files +(\d+)/m.exec(readFileSync('/proc/self/limits', 'utf8'))?.[1] ?? Infinity);
  } catch {
    return Infinity;
  }
}

function onClose(): void {
  active--;
}

function family(): MetricFamily {
  const values = Object.entries({ accepted, handled, active }).map(([state, value]) => ({
    labels: { state },
    value,
  }));
  return { name: 'apisix_nginx_http_current_connections', help: "Clients' TCP connections.", type: 'gauge', values };
}
