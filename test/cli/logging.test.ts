import { expect, test } from 'vitest';
import { readableLine } from '../../cli/logging.ts';

test('a readable line shows the fields, and text cannot break out of it', () => {
  const entry = {
    time: '2026-01-01T10:00:00Z',
    level: 'warn',
    msg: 'bad\n\u001B[2J',
    port: 80,
    route: 'a',
    err: { message: 'it broke', stack: 'at somewhere' },
  };
  expect(readableLine(JSON.stringify(entry)).slice(9)).toBe('WARN  bad%0A%1B[2J port=80 route=a err="it broke"\n');
});
