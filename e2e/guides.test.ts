/** The steps that need cert-manager or Flagger are in add-ons/. */
import { beforeAll, expect, test } from 'vitest';
import { manifestsOf, PAGES, resourcesIn } from '../test/support/manual.ts';
import { type Reader, startLocalCluster } from './support/reader.ts';

let reader: Reader;

beforeAll(async () => {
  reader = await startLocalCluster();
});

test('API keys and rate limits', () => reader.follow('api-keys'));

test('gRPC and WebSocket', () => reader.follow('grpc-and-websocket'));

test('HTTPS with a certificate of your own', () => reader.follow('https', 'Use your own certificate'));

test('several teams on one Gateway', () => reader.follow('teams'));

test('a canary by hand', () =>
  reader.follow('canary', 'Deploy the new version', 'Split the traffic by weight', 'Promote or roll back'));

test("the API server accepts every kind's and every plugin's example", async () => {
  const pages = PAGES.filter((page) => /^docs\/reference\/(examples\.md|plugins\/)/.test(page));
  const examples = pages.flatMap(manifestsOf).flatMap(({ text }) => resourcesIn(text));
  const distinct = [...new Set(examples.map(({ text }) => text))];
  const apply = 'kubectl apply --server-side --force-conflicts --dry-run=server -f -';
  expect((await reader.shell(apply, distinct.join('\n---\n'))).trim().split('\n')).toHaveLength(distinct.length);
});
