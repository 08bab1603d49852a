import { expect, test } from 'vitest';
import { EMPTY_CHAIN } from '../../../../dataplane/proxy/exchange/chain.ts';
import { filterError } from '../../../../dataplane/proxy/exchange/error-filters.ts';

test('error filters follow each other and cannot change the status, and one that throws leaves the refusal', () => {
  const chainOf = (...runs) => ({ ...EMPTY_CHAIN, errorFilter: runs.map((run, at) => ({ plugin: `p${at}`, run })) });
  const adding =
    (word) =>
    (_, { body }) => ({ status: 200, body: `${body} ${word}` });
  const broken = () => JSON.parse('{');
  const exchange = {
    globalChain: chainOf(adding('global')),
    chain: EMPTY_CHAIN,
    route: { chain: chainOf(() => {}, broken, adding('route')) },
    backendChain: EMPTY_CHAIN,
  };
  const failed = [];
  const reply = filterError(exchange, { status: 401, body: 'no' }, (plugin) => failed.push(plugin));
  expect([reply, failed]).toEqual([{ status: 401, body: 'no global route' }, ['p1']]);
});
