/** Where a request arrives, and whether it gets as far as the router. */
import { isIP } from 'node:net';
import type { Fault, Listener } from '../../model/model.ts';
import type { Ssls } from '../../runtime/live/ssls.ts';
import { HostnameTable } from '../connections/hostnames.ts';
import { portOfUrl } from './request.ts';

export interface Arrival {
  listener?: Listener;
  /** Why the request meets no route. It has no status when the client gets no HTTP answer. */
  obstacle?: Partial<Fault> & { reason: string };
  notes: string[];
}

/**
 * The listeners on the URL's port. A URL that names no port falls back on another of its scheme, since a load
 * balancer often stands between port 80 and the gateway's own.
 */
export function listenersFor(url: URL, all: readonly Listener[]): Listener[] {
  const protocols = url.protocol === 'https:' ? ['HTTPS', 'TLS'] : ['HTTP'];
  const fitting = all.filter(({ protocol }) => protocols.includes(protocol));
  const onPort = (port: number | undefined): Listener[] => fitting.filter((listener) => listener.port === port);
  const named = onPort(portOfUrl(url));
  if (named.length > 0 || url.port !== '') return named;
  return onPort((HostnameTable.of(fitting).find(url.hostname) ?? fitting[0])?.port);
}

export function describeAbsence(url: URL, all: readonly Listener[]): string {
  const others = [...new Set(all.map(({ protocol, port }) => `${protocol} on ${port}`))];
  const scheme = url.protocol.slice(0, -1).toUpperCase();
  return `no ${scheme} listener has port ${portOfUrl(url)}${others.length > 0 ? `; there is ${others.join(', ')}` : ''}`;
}

/** `host` is the request's own, which a Host header can set apart from the URL's. */
export function arrive(url: URL, host: string, onPort: readonly Listener[], ssls: Ssls): Arrival {
  const { port } = onPort[0]!;
  const notes = port === portOfUrl(url) ? [] : [`The URL names no port, so port ${port} is taken.`];
  const isSecure = url.protocol === 'https:';
  const serverName = isIP(url.hostname.replace(/^\[|\]$/g, '')) ? '' : url.hostname;
  const name = isSecure ? serverName : host;
  const table = HostnameTable.of(onPort);
  const listener = table.find(name);
  const stop = (reason: string, status = isSecure ? undefined : 404): Arrival => {
    return { listener, obstacle: { reason, status }, notes };
  };

  if (listener === undefined) {
    const hostnames = onPort.map(({ hostname }) => hostname).join(', ');
    return stop(`no listener on port ${port} takes the name "${name}"; they take ${hostnames}`);
  }
  if (listener.fault !== undefined) return stop(`the listener is broken: ${listener.fault.reason}`);
  if (!isSecure) return { listener, notes };
  if (listener.protocol === 'TLS') return stop('a TLS listener relays bytes by its stream routes, and reads no HTTP');

  const [ssl] = ssls.forName(listener, serverName);
  if (ssl === undefined) return stop(`the TLS handshake fails, as no certificate serves the name "${serverName}"`);
  if (ssl.fault !== undefined) return stop(`the TLS handshake fails: ${ssl.fault.reason}`);
  const ofHost = table.find(host);
  if (ofHost === undefined) return stop(`no listener on port ${port} takes the host "${host}"`, 404);
  if (ofHost !== listener) return stop('the Host header belongs to another listener than the name in the URL', 421);
  if (ssl.client !== undefined || listener.tls?.client !== undefined) {
    notes.push('The client is asked for a certificate; what follows supposes that it is let in.');
  }
  return { listener, notes };
}
