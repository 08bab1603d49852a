import { Readable } from 'node:stream';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { SubstitutingStream } from '../../../dataplane/plugins/body-substitution/stream.ts';
import { MemoryAccount } from '../../../dataplane/sdk/index.ts';
import { seeded } from '../../support/seeded.ts';

const text = (minLength, maxLength) => fc.string({ unit: fc.constantFrom(...'abAé'), minLength, maxLength });

function substituted(body: string, substitutions, once: boolean) {
  let result = '';
  for (let index = 0, left = substitutions; index < body.length;) {
    const found = left.find(({ search }) => body.toLowerCase().startsWith(search.toLowerCase(), index));
    result += found?.replace ?? body[index];
    index += found?.search.length ?? 1;
    if (once) left = left.filter((each) => each !== found);
  }
  return result;
}

test('the result does not depend on where the body is cut', async () => {
  const substitutions = fc.array(fc.record({ search: text(1, 4), replace: text(0, 3) }), {
    minLength: 1,
    maxLength: 3,
  });
  const property = fc.asyncProperty(
    text(0, 30),
    substitutions,
    fc.boolean(),
    fc.integer({ min: 1, max: 9 }),
    async (body, pairs, once, size) => {
      const bytes = Buffer.from(body);
      const pieces = Array.from({ length: Math.ceil(bytes.length / size) }, (_, index) =>
        bytes.subarray(index * size, (index + 1) * size),
      );
      const memory = new MemoryAccount();
      const output = await Readable.from(pieces)
        .pipe(new SubstitutingStream(pairs, once, memory))
        .toArray();
      memory.close();
      expect(Buffer.concat(output).toString()).toBe(substituted(body, pairs, once));
    },
  );
  await fc.assert(property, seeded(400));
});
