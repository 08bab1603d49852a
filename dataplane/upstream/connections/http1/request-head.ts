import { joinFields } from '../../../wire/http1/field-lines.ts';
import { upgradeLines } from '../../../wire/http1/upgrade.ts';
import type { HeaderList } from '../../../wire/message/headers.ts';
import type { UpstreamRequest } from '../transport.ts';

/** The request line and headers for an HTTP/1.1 backend, with framing of the gateway's own. */
export function requestHead({ method, target, host, headers, bodyLength, upgrade }: UpstreamRequest): string {
  let head = method + ' ' + target + ' HTTP/1.1\r\nHost: ' + host + joinFields(headers, false);
  if (upgrade !== undefined) head += upgradeLines(upgrade);
  if (bodyLength === -1) head += '\r\nTransfer-Encoding: chunked';
  else if (bodyLength > 0 || expectsBody(method) || statesFraming(headers)) head += '\r\nContent-Length: ' + bodyLength;
  return head + '\r\n\r\n';
}

/** A length of 0 that the client stated is kept, since it may have signed it. */
function statesFraming({ fields }: HeaderList): boolean {
  for (let index = 1; index < fields.length; index += 3) {
    if (fields[index] === 'content-length' || fields[index] === 'transfer-encoding') return true;
  }
  return false;
}

function expectsBody(method: string): boolean {
  return method === 'POST' || method === 'PUT' || method === 'PATCH';
}
