import type { Listener, Ssl, StreamRoute } from '../../../dataplane/index.ts';
import type { ApisixObject } from './object.ts';

/** Why a valid object does nothing on a Gateway with these listeners, which may yet come. */
export function whyWithoutEffect({ kind, value }: ApisixObject, listeners: () => Listener[]): string | undefined {
  if (kind === 'ssls' && (value as Partial<Ssl>).type !== 'client' && !listeners().some(endsTls)) {
    return 'the Gateway has no HTTPS or TLS listener to show it; sluice run takes --https-listen and --tls-listen';
  }
  if (kind !== 'stream_routes') return undefined;
  const { server_port: wanted, sni } = value as Partial<StreamRoute>;
  const protocols = sni === undefined ? ['TCP', 'TLS', 'UDP'] : ['TLS'];
  // A listener of port 0 may have been given any.
  const fits = ({ protocol, port }: Listener): boolean =>
    protocols.includes(protocol) && (wanted === undefined || port === wanted || port === 0);
  if (listeners().some(fits)) return undefined;
  const place = wanted === undefined ? '' : ` on port ${wanted}`;
  const flags = protocols.map((protocol) => `--${protocol.toLowerCase()}-listen`).join(', ');
  return `the Gateway has no ${protocols.join(' or ')} listener${place}; sluice run takes ${flags}`;
}

function endsTls({ protocol, tls }: Listener): boolean {
  return protocol === 'HTTPS' || (protocol === 'TLS' && tls?.mode !== 'passthrough');
}
