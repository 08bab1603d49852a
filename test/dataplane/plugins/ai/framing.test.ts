import fc from 'fast-check';
import { expect, test } from 'vitest';
import { ServerSentEvents } from '../../../../dataplane/plugin-kit/ai/answers/framing.ts';
import { seeded } from '../../../support/seeded.ts';

test('events come out whole and at once, with any line ending, however the bytes are cut', () => {
  const texts = fc.array(fc.stringMatching(/^[a-zé€{}]{1,9}$/), { minLength: 1 });
  const property = fc.property(
    texts,
    fc.constantFrom('\n', '\r', '\r\n'),
    fc.integer({ min: 1, max: 40 }),
    (data, eol, size) => {
      const bytes = Buffer.from(data.map((text) => `: note${eol}data: ${text}${eol}data:end${eol}${eol}`).join(''));
      const framing = new ServerSentEvents();
      const events = [];
      for (let at = 0; at < bytes.length; at += size) events.push(...framing.push(bytes.subarray(at, at + size)));
      expect(Buffer.concat(events).toString()).toBe(bytes.toString());
      expect(events.map((event) => framing.dataOf(event)).filter(Boolean)).toEqual(data.map((text) => `${text}\nend`));
    },
  );
  fc.assert(property, seeded(100));
});
