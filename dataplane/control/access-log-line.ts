import type { Exchange } from '../sdk/exchange.ts';
import { intern } from '../wire/message/headers.ts';

/** nginx's status for a client that left before the response. */
const CLIENT_LEFT = 499;
const NEEDS_ESCAPE = /[^ !#-[\]-~]/;
const MAX_REMEMBERED = 1024;
const MAX_REMEMBERED_LENGTH = 256;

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

/** For a member whose values come again and again. It remembers their text, as one piece that needs no more joining. */
function recurring(name: string): (value: string | undefined) => string {
  const texts = new Map<string, string>();
  return (value) => {
    if (value === undefined) return '';
    let text = texts.get(value);
    if (text !== undefined) return text;
    text = [`,"${name}":`, JSON.stringify(value)].join('');
    if (texts.size >= MAX_REMEMBERED) texts.clear();
    if (typeof value === 'string' && text.length <= MAX_REMEMBERED_LENGTH) texts.set(intern(value), text);
    return text;
  };
}

const methodMember = recurring('method');
const hostMember = recurring('host');
const routeMember = recurring('route');
const consumerMember = recurring('consumer');
const upstreamMember = recurring('upstream');
const userAgentMember = recurring('user_agent');

/** One request as a line of JSON. It is joined by hand, at a fraction of the cost of serialising an object. */
export function jsonLine(exchange: Exchange, milliseconds: number): string {
  const { target, attempts } = exchange;
  const queryStart = target.indexOf('?');
  return (
    `{"time":"${isoTime(exchange.startedAt)}"` +
    member(',"client":', exchange.clientAddress) +
    methodMember(exchange.method) +
    hostMember(exchange.host) +
    // The query is left out because it often carries credentials.
    member(',"path":', queryStart === -1 ? target : target.slice(0, queryStart)) +
    `,"http_version":"${exchange.httpVersion}","status":${exchange.response?.status ?? CLIENT_LEFT}` +
    `,"duration_ms":${milliseconds},"bytes_received":${exchange.bytesReceived},"bytes_sent":${exchange.bytesSent}` +
    routeMember(exchange.route?.config.id) +
    consumerMember(exchange.identity?.consumer.username) +
    upstreamMember(attempts.at(-1)?.address) +
    `,"attempts":${attempts.length}` +
    userAgentMember(exchange.headers.get('user-agent')) +
    '}\n'
  );
}
