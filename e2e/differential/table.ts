/** Exchanges in HTTP/1.1, written out. */

export interface Row {
  title: string;
  request: string;
  response: string;
  /** The manual's name for the difference that it shows, and what then arrives through Sluice. */
  differs?: [name: string, throughSluice: Record<string, unknown>];
}

export const COMMON = 'Server: app\r\nDate: Thu, 01 Jan 2026 00:00:00 GMT\r\nConnection: close\r\n';
const SIZED = 'Content-Length: 2\r\n\r\nok';
const CHUNKED = 'Transfer-Encoding: chunked\r\n\r\n';

const ask = (line = 'GET /', rest = '\r\n') =>
  `${line} HTTP/1.1\r\nHost: app.test:30443\r\nConnection: close\r\n${rest}`;
const answer = (rest = SIZED, status = '200 OK') => `HTTP/1.1 ${status}\r\n${COMMON}${rest}`;
const upgrade = (protocol: string) => ask('GET /', `Connection: Upgrade\r\nUpgrade: ${protocol}\r\n\r\n`);

const sending = (title: string, request: string, differs?: Row['differs']): Row => ({
  title,
  request,
  response: answer(),
  differs,
});
const getting = (title: string, response: string, differs?: Row['differs']): Row => ({
  title,
  request: ask(),
  response,
  differs,
});
const target = (path: string, differs?: Row['differs']) =>
  sending(`the target ${JSON.stringify(path)}`, ask(`GET ${path}`), differs);
const header = (line: string, differs?: Row['differs']) =>
  sending(`the request header ${JSON.stringify(line.slice(0, 40))}`, ask('GET /', `${line}\r\n\r\n`), differs);
const responseHeader = (line: string, differs?: Row['differs']) =>
  getting(`the response header ${JSON.stringify(line.slice(0, 40))}`, answer(`${line}\r\n${SIZED}`), differs);

const refused = (name: string, status = 400): Row['differs'] => [name, { outcome: { forwarded: false, status } }];
const badGateway = (name: string): Row['differs'] => [name, { outcome: { status: 502 } }];
const served = (name: string): Row['differs'] => [name, { outcome: { status: 200 }, 'response body': 'ok' }];

const REQUESTS = [
  ...['/api/queues/%2F/jobs', '/img/https://cdn.example.com/a.png', '/bucket//key', '//a//b//', '/a?'].map((path) =>
    target(path),
  ),
  ...['/%7e%41%ff', '/a;b=c/..d', '/"{|}^[]`<>', '/\xe4\xb8\xad?\xe4\xb8\xad', '/?a=%zz&&b[]=?/../'].map((path) =>
    target(path),
  ),
  ...['/%zz', '/%00', '/../a', '/a b'].map((path) => target(path)),
  target('/a/%2e%2e/b', ['dot-segments', { target: '/b' }]),
  target('/a/..;/b', refused('disputed-dots')),
  target('/a\\b', ['backslash', { target: '/a%5Cb' }]),
  target('//x/admin', ['leading-slashes', { target: '/x/admin' }]),
  target('/admin\xa0', ['space-bytes', { target: '/admin%A0' }]),
  target('/a#b', refused('fragment')),
  sending('an absolute URL', ask('GET http://app.test:30443/a//b?c')),
  sending('a method of WebDAV', ask('PROPFIND /')),
  sending('a method in lower case', ask('get /')),
  sending('TRACE', ask('TRACE /'), served('trace')),
  sending('HTTP/1.0', 'GET / HTTP/1.0\r\nHost: app.test:30443\r\n\r\n'),

  ...['X-Empty:', 'x_under_score: 1', 'X-Twice: 1\r\nx-twice: 2', 'X-Text: caf\xc3\xa9 \xff'].map((line) =>
    header(line),
  ),
  ...['Cookie: a=1\r\nCookie: b=2', `Cookie: a=${'b'.repeat(20_000)}`, 'X-Forwarded-For: 192.0.2.1'].map((line) =>
    header(line),
  ),
  ...['Proxy-Authorization: Basic YTpi', 'Keep-Alive: 5', 'TE: gzip', 'Trailer: X-Sum', 'Host: b'].map((line) =>
    header(line),
  ),
  header('X-Meta-a/b: 1', refused('strict-requests')),
  header('X-Bell: \x07', refused('strict-requests')),
  header('X-A: 1\nX-B: 2', refused('strict-requests')),
  header('Expect: 200-ok', refused('unknown-expectation', 417)),
  header('Connection: X-Hop\r\nX-Hop: 1', served('connection-options')),
  header('Proxy-Connection: keep-alive', served('connection-options')),
  header('X_Real_IP: 192.0.2.1', served('forwarding-claims')),
  header('Forwarded: for=192.0.2.1', served('forwarding-claims')),

  sending('a stated length of 0', ask('DELETE /', 'Content-Length: 0\r\n\r\n')),
  sending('a GET with a body', ask('GET /', SIZED)),
  sending('a small chunked body', ask('POST /', `${CHUNKED}3;a=b\r\na=1\r\n04\r\n&b=2\r\n0\r\n\r\n`)),
  sending('an empty chunked body', ask('DELETE /', `${CHUNKED}0\r\n\r\n`)),
  sending('a body behind Expect', ask('PUT /', `Expect: 100-continue\r\n${SIZED}`)),
  sending('a length beside chunks', ask('POST /', `Content-Length: 5\r\n${CHUNKED}0\r\n\r\n`)),
  sending('a padded chunk size', ask('POST /', `${CHUNKED}1 \r\na\r\n0\r\n\r\n`), refused('strict-requests')),
  sending('a POST without a body', ask('POST /'), ['implied-length', { 'request framing': '0' }]),
  sending('a chunked body of 2 MiB', ask('POST /', `${CHUNKED}200000\r\n${'a'.repeat(2 ** 21)}\r\n0\r\n\r\n`), [
    'long-chunked-body',
    { 'request framing': 'chunked' },
  ]),
  sending('request trailers', ask('POST /', `${CHUNKED}1\r\na\r\n0\r\nX-Sum: 1\r\n\r\n`), [
    'request-trailers',
    { 'request trailers': [['X-Sum', '1']] },
  ]),
  sending('an upgrade that the backend declines', upgrade('websocket')),
  sending('an offer of h2c', upgrade('h2c'), served('http-upgrades')),
];

const UPGRADES = ['websocket', 'SPDY/3.1', 'tcp'].map((protocol) => ({
  title: `an upgrade to ${protocol}`,
  request: upgrade(protocol),
  response: answer(`Connection: Upgrade\r\nUpgrade: ${protocol}\r\n\r\nhello`, '101 Switching Protocols'),
}));

const RESPONSES = [
  getting('bare LFs', answer().replaceAll('\r\n', '\n')),
  getting('padded chunk sizes', answer(`${CHUNKED}2  \r\nok\r\n001 ;a\r\n!\r\n0 \r\n\r\n`)),
  getting('chunks with bare LFs', answer(`${CHUNKED}2\nok\n0\n\n`)),
  getting('a body that ends at the close', answer('\r\nok')),
  getting('a body that is cut off', answer('Content-Length: 9\r\n\r\nok')),
  getting('chunks that are cut off', answer(`${CHUNKED}2\r\nok\r\n`)),
  getting('HTTP/1.0', answer().replace('1.1', '1.0')),
  getting('no answer', ''),
  ...['200 Fine by me', '299 Odd', '404 Not found', ' 200 OK'].map((status) =>
    getting(`the status ${status}`, answer(SIZED, status)),
  ),
  getting('a 204', answer('\r\n', '204 No Content')),
  getting('a 426', answer(`Upgrade: websocket\r\n${SIZED}`, '426 Upgrade Required')),
  { title: 'the length of a HEAD', request: ask('HEAD /'), response: answer('Content-Length: 9\r\n\r\n') },
  ...['X-Meta-a/b: 1', 'X-Empty:', 'Set-Cookie: a=1\r\nSet-Cookie: b=2', 'Location: /a//b'].map((line) =>
    responseHeader(line),
  ),
  ...[`Set-Cookie: a=${'b'.repeat(20_000)}`, 'Keep-Alive: timeout=5', 'Proxy-Authenticate: Basic'].map((line) =>
    responseHeader(line),
  ),
  ...['X-Folded: a\r\n b', 'X-Space : 1', 'X-Nul: \0', 'Trailer: X-Sum'].map((line) => responseHeader(line)),
  getting('no Server header', answer().replace('Server: app\r\n', '')),
  getting('no Date header', answer().replace(/Date.*\r\n/, ''), served('date-header')),
  getting('a 503', answer(SIZED, '503 Service Unavailable'), ['upstream-status', { 'response body': 'ok' }]),
  responseHeader('X-Accel-Expires: 1', served('x-accel')),
  responseHeader('Upgrade: h2', served('response-options')),
  responseHeader('Connection: X-Hop\r\nX-Hop: 1', served('response-options')),
  responseHeader('X-Bell: \x07', badGateway('control-characters')),
  responseHeader('Content-Length: 2', badGateway('ambiguous-responses')),
  responseHeader('Transfer-Encoding: identity', badGateway('ambiguous-responses')),
  getting(
    'a length beside chunks',
    answer(`Content-Length: 2\r\n${CHUNKED}2\r\nok\r\n0\r\n\r\n`),
    badGateway('ambiguous-responses'),
  ),
  getting('a 304 with a length', answer('Content-Length: 9\r\n\r\n', '304 Not Modified'), [
    'bodiless-length',
    { 'response framing': 'none' },
  ]),
  getting('response trailers', answer(`${CHUNKED}2\r\nok\r\n0\r\nX-Sum: 1\r\n\r\n`), [
    'response-trailers',
    { 'response trailers': [['X-Sum', '1']] },
  ]),
];

export const TABLE: Row[] = [...REQUESTS, ...UPGRADES, ...RESPONSES];

export const EARLY_HINTS = getting('early hints', `HTTP/1.1 103 Early Hints\r\nLink: </a.css>\r\n\r\n${answer()}`);
