import { pino } from 'pino';
import { expect, test, vi } from 'vitest';
import { AccessLogFile } from '../../../dataplane/control/access-log-file.ts';

function setUp() {
  const logged: string[] = [];
  const append = vi.fn(async (_text: string) => {});
  const file = new AccessLogFile({ append, close: async () => {} }, pino({}, { write: (line) => logged.push(line) }));
  return { file, append, logged };
}

test('drops and counts lines once a stalled destination has a full queue', () => {
  const { file, append, logged } = setUp();
  append.mockImplementation(() => new Promise(() => {}));
  const megabyteLine = `${'x'.repeat(1024 * 1024)}\n`;
  for (let count = 0; count < 12; count++) file.write(megabyteLine);
  expect(file.droppedLines).toBe(3);
  expect(logged).toHaveLength(1);
});

test('goes on after a failed write', async () => {
  const { file, append, logged } = setUp();
  append.mockRejectedValueOnce(new Error('disk full'));
  file.write('a\nb\n');
  file.write('c\n');
  await file.close();
  expect(append).toHaveBeenLastCalledWith('c\n');
  expect(file.droppedLines).toBe(2);
  expect(logged.join()).toContain('disk full');
});
