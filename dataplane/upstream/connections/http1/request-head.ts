import { isHopByHop } from '../../../wire/http1/fields.ts';
import { upgradeLines } from '../../../wire/http1/upgrade.ts';
import type { UpstreamRequest } from '../transport.ts';

/** The request line and headers for an HTTP/1.1 backend, with framing of the gateway's own. */
export function requestHead({ method, target, host, headers, bodyLength, upgrade }: UpstreamRequest): string {
  const { fields } = headers;
  let head = method + ' ' + target + ' HTTP/1.1\r\nHost: ' + host + '\r\n';
  // A length of 0 that the client stated is kept, since it may have signed it.
  let statesLength = bodyLength > 0 || (method !== 'GET' && expectsBody(method));
  for (let index = 0; index < fields.length; index += 3) {
    const key = fields[index + 1]!;
    if (isHopByHop(key)) statesLength ||= key === 'content-length' || key === 'transfer-encoding';
    else if (key !== 'host') head += fields[index]! + ': ' + fields[index + 2]! + '\r\n';
  }
  if (upgrade !== undefined) head += upgradeLines(upgrade);
  if (bodyLength === -1) head += 'Transfer-Encoding: chunked\r\n';
  else if (statesLength) head += `Content-Length: ${bodyLength}\r\n`;
  return head + '\r\n';
}

function expectsBody(method: string): boolean {
  return method === 'POST' || method === 'PUT' || method === 'PATCH';
}
