import type { Exchange } from '../sdk/exchange.ts';

/** nginx's status for a client that left before the response. */
const CLIENT_LEFT = 499;
const NEEDS_ESCAPE = /[^ !#-[\]-~]/;

let cachedSecond = -1;
let cachedTime = '';

/** As `toISOString`, which takes longer than the rest of a line. */
function isoTime(milliseconds: number): string {
  const fraction = Math.floor(milliseconds % 1000);
  const second = Math.floor(milliseconds / 1000);
  if (second !== cachedSecond) {
    cachedSecond = second;
    cachedTime = new Date(second * 1000).toISOString().slice(0, -4);
  }
  return `${cachedTime}${fraction < 10 ? '00' : fraction < 100 ? '0' : ''}${fraction}Z`;
}

/** A member of the object, or nothing if it has no value. `start` is a comma and its name. */
function member(start: string, value: string | undefined): string {
  if (value === undefined) return '';
  return typeof value !== 'string' || NEEDS_ESCAPE.test(value) ? start + JSON.stringify(value) : `${start}"${value}"`;
}

/** One request as a line of JSON. It is joined by hand, at a fraction of the cost of serialising an object. */
export function jsonLine(exchange: Exchange, milliseconds: number): string {
  const { target, attempts } = exchange;
  const queryStart = target.indexOf('?');
  return (
    `{"time":"${isoTime(exchange.startedAt)}"` +
    member(',"client":', exchange.clientAddress) +
    member(',"method":', exchange.method) +
    member(',"host":', exchange.host) +
    // The query is left out because it often carries credentials.
    member(',"path":', queryStart === -1 ? target : target.slice(0, queryStart)) +
    `,"http_version":"${exchange.httpVersion}","status":${exchange.response?.status ?? CLIENT_LEFT}` +
    `,"duration_ms":${milliseconds},"bytes_received":${exchange.bytesReceived},"bytes_sent":${exchange.bytesSent}` +
    member(',"route":', exchange.route?.config.id) +
    member(',"consumer":', exchange.identity?.consumer.username) +
    member(',"upstream":', attempts.at(-1)?.address) +
    `,"attempts":${attempts.length}` +
    member(',"user_agent":', exchange.headers.get('user-agent')) +
    '}\n'
  );
}
