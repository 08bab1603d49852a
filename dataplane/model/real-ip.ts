import type { Listener, RealIp } from './model.ts';
import type { Settings } from './settings.ts';

/** What the command line says of a port whose listeners say nothing. */
export function defaultRealIp(settings: Settings, port?: number): RealIp {
  const { realIpFrom: from, realIpHeader, proxyProtocolPorts: ports } = settings;
  const isProxied = ports.includes('all') || (port !== undefined && ports.includes(port));
  // A proxy that speaks the PROXY protocol relays the client's headers unread, so none is believed unless it is named.
  return { from, header: realIpHeader ?? (ports.length > 0 ? undefined : 'X-Real-IP'), proxy_protocol: isProxied };
}

export function realIpOf(listener: Listener, settings: Settings): RealIp {
  return listener.real_ip ?? defaultRealIp(settings, listener.port);
}
