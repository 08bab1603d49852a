import fc from 'fast-check';
import { expect, test } from 'vitest';
import { jsonLine } from '../../../dataplane/control/access-log-line.ts';
import { seeded } from '../../support/seeded.ts';

test("a client's text stays within its field, on one line, and the time is exact", () => {
  const text = fc.string({ unit: fc.oneof(fc.constantFrom('"', '\\', '\n', 'a'), fc.string({ unit: 'binary' })) });
  fc.assert(
    fc.property(text, fc.integer({ min: 0, max: 2 ** 42 }), (agent, startedAt) => {
      const request = { target: '/a?key=secret', httpVersion: '1.1', headers: { get: () => agent } };
      const line = jsonLine({ ...request, startedAt, attempts: [], bytesReceived: 1, bytesSent: 2 }, 3);
      expect(line.indexOf('\n')).toBe(line.length - 1);
      expect(JSON.parse(line)).toEqual({
        time: new Date(startedAt).toISOString(),
        path: '/a',
        http_version: '1.1',
        status: 499,
        duration_ms: 3,
        bytes_received: 1,
        bytes_sent: 2,
        attempts: 0,
        user_agent: agent,
      });
    }),
    seeded(200),
  );
});
