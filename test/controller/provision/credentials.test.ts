import { expect, test } from 'vitest';
import {
  credentialsIn,
  dueAt,
  issueCredentials,
  KnownCredentials,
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

test('after a restore of the Secret, pods are reached for an hour with what they still hold', async () => {
  const now = Date.now();
  const [restored, held] = [await issueCredentials(now - 100 * DAY), await issueCredentials(now)];
  const known = new KnownCredentials();
  known.set(held, now);
  known.set(restored, now);
  const renewed = await maintain(restored, now, DAY);
  known.set(renewed, now);
  const tokensAt = (time) => known.usable(time).map(({ token }) => token);
  expect(tokensAt(now)).toEqual([renewed.current.token, restored.current.token, held.current.token]);
  expect(tokensAt(now + HOUR)).not.toContain(held.current.token);
});

test('credentials from a clock that has been set back are replaced', async () => {
  const now = Date.now();
  expect((await maintain(await issueCredentials(now + DAY), now, DAY)).issuedAt).toBe(now);
});
