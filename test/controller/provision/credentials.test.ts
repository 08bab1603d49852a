import { expect, test } from 'vitest';
import {
  credentialsIn,
  dueAt,
  issueCredentials,
  maintain,
  secretDataOf,
} from '../../../controller/provision/credentials.ts';

const HOUR = 3_600_000;
const DAY = 24 * HOUR;

test('credentials are renewed when due, and their predecessor is kept for an hour without its key', async () => {
  const start = Date.now();
  const first = await issueCredentials(start);
  expect(await maintain(first, start + DAY - 1, DAY)).toBe(first);

  const second = await maintain(first, dueAt(first, DAY), DAY);
  expect(second.current.token).not.toBe(first.current.token);
  expect(second.previous).toEqual({ certificate: first.current.certificate, token: first.current.token });
  expect(credentialsIn({ data: secretDataOf(second) })).toEqual(second);

  expect(dueAt(second, DAY)).toBe(start + DAY + HOUR);
  expect(await maintain(second, start + DAY + HOUR, DAY)).toEqual({ ...second, previous: undefined });
});

test('a Secret that lacks an entry holds no credentials', async () => {
  const data = secretDataOf(await issueCredentials(Date.now()));
  for (const name of Object.keys(data)) expect(credentialsIn({ data: { ...data, [name]: undefined } })).toBeUndefined();
});
