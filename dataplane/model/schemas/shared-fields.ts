import * as field from '../field.ts';
import type { Schema } from '../schema.ts';

export type Fields = Record<string, Schema>;

export function apisixId(description: string): Schema {
  return field.reference(description, {
    maxLength: 64,
    pattern: '^[a-zA-Z0-9_.-]+$',
    expected: 'made of letters, digits, "-", "_" and "."',
  });
}

export function hostPattern(description: string): Schema {
  return field.string(description, {
    pattern: '^(\\*|\\*?[0-9a-zA-Z._:\\[\\]-]+)$',
    expected: 'a host name or address, with "*" only at its start',
  });
}

export const NON_EMPTY_SET: Schema = { minItems: 1, uniqueItems: true };

export const identity: Fields = {
  id: apisixId('Names the object among those of its kind.'),
  create_time: field.integer('When it was made, in Unix seconds.'),
  update_time: field.integer('When it last changed, in Unix seconds.'),
};

export const annotations: Fields = {
  desc: field.string('What it is for.', { maxLength: 256 }),
  labels: field.map(
    'Labels to find it by.',
    field.text('A value.', { maxLength: 256, pattern: '^\\S+$', expected: 'free of white space' }),
  ),
};

export const named: Fields = {
  ...identity,
  ...annotations,
  name: field.text('A name for people to read.', { maxLength: 256 }),
};

export const plugins = field.anyObject('Plugin names to their configs.');

export const timeout = field.object(
  'How long to wait for a backend, in seconds.',
  {
    connect: field.number('To connect.', { exclusiveMinimum: 0 }),
    send: field.number('Between two writes.', { exclusiveMinimum: 0 }),
    read: field.number('Between two reads.', { exclusiveMinimum: 0 }),
  },
  { required: ['connect', 'send', 'read'] },
);

export const fault = field.closedObject(
  'Answers every request with an error.',
  { status: field.status('The status of the answer.'), reason: field.string('Why it cannot be served.') },
  { required: ['status', 'reason'] },
);
