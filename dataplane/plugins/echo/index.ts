import { Transform } from 'node:stream';
import { forgetBody, replacingBody } from '../../plugin-kit/messages/index.ts';
import { definePlugin, field } from '../../sdk/index.ts';

function surrounding(before: string, after: string): Transform {
  const stream = new Transform({
    transform: (chunk: Buffer, _encoding, done) => done(null, chunk),
    flush: (done) => done(null, after),
  });
  stream.push(before);
  return stream;
}

export const echo = definePlugin({
  name: 'echo',
  priority: 412,
  description: 'Replaces the body of the response, or puts text around it.',
  schema: field.object(
    'The text.',
    {
      before_body: field.string('Goes before the body.'),
      body: field.string("Takes the place of the backend's body."),
      after_body: field.string('Goes after the body.'),
      headers: field.headers('Response headers to set.'),
    },
    field.atLeastOne('before_body', 'body', 'after_body'),
  ),
  create({ before_body: before = '', body, after_body: after = '', headers = {} }) {
    const whole = body === undefined ? undefined : Buffer.from(before + body + after);
    const entries = Object.entries(headers);
    return {
      // Text cannot be put around a compressed body.
      rewrite: whole === undefined ? (exchange) => exchange.headers.delete('accept-encoding') : undefined,
      headerFilter(_exchange, response) {
        forgetBody(response);
        for (const [name, value] of entries) response.headers.set(name, String(value));
      },
      bodyFilter: () => (whole === undefined ? surrounding(before, after) : replacingBody(whole)),
    };
  },
});
