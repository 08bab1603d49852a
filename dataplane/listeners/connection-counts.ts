import type { Socket } from 'node:net';
import { type MetricFamily, registerMetrics } from '../sdk/metrics.ts';

let accepted = 0;
let active = 0;

/** Counts a client's TCP connection, on any port of this process. */
export function countConnection(socket: Socket): void {
  if (accepted++ === 0) registerMetrics(() => [family()]);
  active++;
  socket.once('close', onClose);
}

function onClose(): void {
  active--;
}

function family(): MetricFamily {
  const values = Object.entries({ accepted, handled: accepted, active }).map(([state, value]) => ({
    labels: { state },
    value,
  }));
  return { name: 'apisix_nginx_http_current_connections', help: "Clients' TCP connections.", type: 'gauge', values };
}
