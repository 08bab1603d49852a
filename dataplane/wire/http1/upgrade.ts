/** The Upgrade header (RFC 9110, section 7.8). */

/** After a switch to one of these the client goes on sending requests, which no route would judge. */
const CARRIES_HTTP = /^(?:h2c?(?:-.*)?|http|tls)(?:\/|$)/i;
const PROTOCOL = /^[!#$%&'*+\-.^_`|~\w]+(?:\/[!#$%&'*+\-.^_`|~\w]+)?$/;

function protocolsIn(header: string): string[] {
  return header.split(',').map((protocol) => protocol.trim());
}

/** The protocols of a client's offer that may be offered to a backend; undefined if there is none. */
export function passableOffer(header: string): string | undefined {
  const passable = protocolsIn(header).filter((protocol) => PROTOCOL.test(protocol) && !CARRIES_HTTP.test(protocol));
  return passable.length === 0 ? undefined : passable.join(', ');
}

/** Whether a 101 chose only from what was offered. Versions are for the two ends to agree on. */
export function isOffered(chosen: string, offer: string): boolean {
  const nameOf = (protocol: string): string => protocol.split('/')[0]!.toLowerCase();
  const offered = protocolsIn(offer).map(nameOf);
  return protocolsIn(chosen).every((protocol) => offered.includes(nameOf(protocol)));
}

/** Each line has CRLF before it, as those of `joinFields` have. */
export function upgradeLines(protocols: string): string {
  return `\r\nConnection: Upgrade\r\nUpgrade: ${protocols}`;
}
