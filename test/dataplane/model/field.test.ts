import { spawnSync } from 'node:child_process';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import * as field from '../../../dataplane/model/field.ts';
import { applySchema } from '../../../dataplane/model/schema-reader.ts';

it('infers types from schemas, and does not compile a type that contradicts its schema', () => {
  const tsc = join(import.meta.dirname, '../../../node_modules/typescript/bin/tsc');
  const project = join(import.meta.dirname, 'field-types');
  const { stdout, status } = spawnSync(process.execPath, [tsc, '-p', project], { encoding: 'utf8' });
  expect({ stdout, status }).toEqual({ stdout: '', status: 0 });
}, 120_000);

it('builds plain JSON, with or without a description', () => {
  expect(
    field.closedObject('Ports.', { all: field.list(field.count({ minimum: 1 })) }, { required: ['all'] }),
  ).toStrictEqual({
    description: 'Ports.',
    type: 'object',
    properties: { all: { type: 'array', items: { type: 'integer', minimum: 1, maximum: 2 ** 31 - 1 } } },
    additionalProperties: false,
    required: ['all'],
  });
  expect(field.choice('', ['a'])).toStrictEqual({ description: '', enum: ['a'] });
  expect(field.choice(['a'])).toStrictEqual({ enum: ['a'] });
});

it('checks only the names of an outline, and words what a pattern wants', () => {
  const schema = field.outline('name  port', { id: field.matching(/^\d+$/, 'digits') });
  const errorsOf = (value) => applySchema(schema, value).errors.map(({ message }) => message);
  expect(errorsOf({ name: [1], port: 'x', id: '1' })).toEqual([]);
  expect(errorsOf({ nmae: 'a' })).toEqual([expect.stringContaining('nmae')]);
  expect(errorsOf({ id: 'x' })).toEqual([expect.stringContaining('must be digits')]);
});
