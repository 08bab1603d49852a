/** A reader of HTTP/1.1 that shares no code with Sluice's, for what the two proxies write. */

export type Header = [name: string, value: string];

export interface Message {
  /** The request line or the status line. */
  line: string;
  /** Without the framing headers and Connection. */
  headers: Header[];
  framing: string;
  body: string;
  trailers: Header[];
  complete: boolean;
}

const FRAMING = /^(?:connection|content-length|transfer-encoding)$/i;

function headersIn(lines: string[]): Header[] {
  return lines.map((line) => [line.slice(0, line.indexOf(':')), line.slice(line.indexOf(':') + 1).replace(/^ /, '')]);
}

/** Sets the framing headers apart. The rest are sorted by name, and those of one name keep their order. */
export function describeHead(all: Header[]) {
  const valueOf = (wanted: string) => all.find(([name]) => name.toLowerCase() === wanted)?.[1];
  const headers = all.filter(([name]) => !FRAMING.test(name) && !name.startsWith(':'));
  return {
    headers: headers.toSorted(([a], [b]) => a.toLowerCase().localeCompare(b.toLowerCase())),
    framing: valueOf('transfer-encoding') ?? valueOf('content-length') ?? 'none',
  };
}

/** `body` says when the message has one. */
export function readMessage(text: string, body: 'if-framed' | 'until-close' | 'never'): Message | undefined {
  const end = text.indexOf('\r\n\r\n');
  if (end === -1) return undefined;
  const [line, ...lines] = text.slice(0, end).split('\r\n');
  const head = { line: line!, ...describeHead(headersIn(lines)), trailers: [] };
  const rest = text.slice(end + 4);
  if (body === 'never') return { ...head, body: rest, complete: true };
  if (head.framing === 'chunked') return { ...head, ...readChunks(rest) };
  if (head.framing === 'none') return { ...head, body: body === 'until-close' ? rest : '', complete: true };
  return { ...head, body: rest, complete: rest.length >= Number(head.framing) };
}

function readChunks(text: string) {
  let body = '';
  for (let offset = 0, lineEnd; (lineEnd = text.indexOf('\r\n', offset)) !== -1;) {
    const size = parseInt(text.slice(offset, lineEnd), 16);
    if (size === 0 && text.endsWith('\r\n\r\n')) {
      return { body, trailers: headersIn(text.slice(lineEnd).split('\r\n').filter(Boolean)), complete: true };
    }
    if (!(size > 0)) break;
    body += text.slice(lineEnd + 2, lineEnd + 2 + size);
    offset = lineEnd + size + 4;
  }
  return { body, trailers: [], complete: false };
}

export function pairsOf(raw: string[]): Header[] {
  return raw.flatMap((name, index) => (index % 2 === 0 ? [[name, raw[index + 1]!] as Header] : []));
}
