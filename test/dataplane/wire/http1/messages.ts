import fc from 'fast-check';

const value = fc.string({ unit: fc.constantFrom(...'ab ,;:"\t\xe9'), maxLength: 6 });
const header = fc.tuple(fc.constantFrom('X-A', 'x-a', 'X-B', 'Accept', 'TE', 'Trailer', 'Keep-Alive'), value);
const piece = fc.oneof(
  fc.string({ unit: fc.constantFrom(...'a0\r\n\0\xff'), minLength: 1, maxLength: 12 }),
  fc.constant('0\r\n\r\nGET /smuggled HTTP/1.1\r\nHost: a\r\n\r\n'),
);

const framedBody = fc
  .tuple(fc.array(piece, { maxLength: 3 }), fc.boolean(), fc.constantFrom('', ';a', ';a="b;c"'), fc.boolean())
  .map(([pieces, chunked, extension, trailer]) => {
    const body = pieces.join('');
    if (!chunked) return `Content-Length: ${body.length}\r\n\r\n${body}`;
    const chunks = pieces.map((text) => `${text.length.toString(16)}${extension}\r\n${text}\r\n`).join('');
    return `Transfer-Encoding: chunked\r\n\r\n${chunks}0\r\n${trailer ? 'X-T: 1\r\n' : ''}\r\n`;
  });

function message(firstLine: fc.Arbitrary<string>) {
  return fc
    .tuple(firstLine, fc.array(header, { maxLength: 3 }), framedBody)
    .map(([line, headers, body]) => line + headers.map(([name, text]) => `${name}:${text}\r\n`).join('') + body);
}

const request = message(
  fc
    .tuple(fc.constantFrom('GET', 'POST', 'PUT'), fc.constantFrom('/', '/a?b=c', '/%41//b', 'http://b/c'))
    .map(([method, target]) => `${method} ${target} HTTP/1.1\r\nHost: a\r\n`),
);

const DAMAGE = ['', '\r', '\n', '\r\n', ' ', '\t', ':', '0', 'f', '\0', '\xff', '-', ';'].concat(
  'Content-Length: 1\r\n',
  'Transfer-Encoding: chunked\r\n',
);

/** Well-formed streams, and the same with a few bytes inserted, replaced or removed. */
function damaged(stream: fc.Arbitrary<string>) {
  const edit = fc.tuple(fc.nat(), fc.nat(2), fc.constantFrom(...DAMAGE));
  return fc.tuple(stream, fc.array(edit, { maxLength: 2 })).map(([text, edits]) =>
    edits.reduce((sofar, [where, removed, inserted]) => {
      const at = where % sofar.length;
      return sofar.slice(0, at) + inserted + sofar.slice(at + removed);
    }, text),
  );
}

export const requestStream = damaged(fc.array(request, { minLength: 1, maxLength: 3 }).map((all) => all.join('')));
export const responseStream = damaged(message(fc.constant('HTTP/1.1 200 OK\r\n')));
