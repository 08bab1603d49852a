import { pino } from 'pino';
import { expect, onTestFinished, test, vi } from 'vitest';
import { ConsoleState } from '../../../controller/console/state.ts';
import { Publisher } from '../../../controller/publish/publisher.ts';

const RANGE = { offset: 0, limit: 10 };
const route = (id, fields = {}) => ({ kind: 'routes', id, value: { id, uri: `/p${id}`, ...fields } });
const upstream = (id, nodes) => ({ kind: 'upstreams', id, value: { id, nodes } });

function watchGateway() {
  const publisher = new Publisher({ log: pino({ level: 'silent' }), sources: ['test'] });
  const state = new ConsoleState();
  state.add('a/b', publisher);
  onTestFinished(() => {
    state.close();
    publisher.close();
  });
  const watch = state.gateways.get('a/b');
  const find = (query = {}) => watch.routes.find({ search: '', ...RANGE, ...query });
  const ids = (query) => find(query).items.map(({ key }) => key.replace('routes/', ''));
  return { state, publisher, watch, find, ids, apply: (changes) => publisher.apply('test', changes) };
}

test('a poll reads one page, and a change only the routes that it touches', () => {
  const { publisher, apply, find, ids } = watchGateway();
  const numbers = Array.from({ length: 2000 }, (_, index) => String(index));
  apply(numbers.flatMap((id) => [upstream(id, { 'a:1': 1 }), route(id, { upstream_id: id })]));
  expect(ids({ offset: 8, limit: 4 })).toEqual(['8', '9', '10', '11']);
  expect(find({ offset: 9000, limit: 300 })).toMatchObject({ offset: 1800, total: 2000 });

  const reads = vi.spyOn(publisher.config, 'get');
  expect(ids({ search: '/P199 upstream' })).toEqual(['199', ...numbers.slice(1990, 1999)]);
  apply([upstream('1995', {}), { kind: 'routes', id: '199' }]);
  expect(ids({ search: '/P199 upstream', limit: 2 })).toEqual(['1995', '1990']);
  expect(ids({ state: 'broken' })).toEqual(['1995']);
  apply([upstream('1995', { 'a:1': 1 })]);
  expect(find().counts).toEqual({ broken: 0, degraded: 0, healthy: 1999 });
  expect(reads.mock.calls.length).toBeLessThan(100);
});

test('a route follows what it names, even what does not exist yet, and every global rule', () => {
  const { apply, find } = watchGateway();
  apply([route('01', { service_id: 's' }), route('1')]);
  expect(find().items[0].troubles).toEqual(['service s does not exist']);
  apply([{ kind: 'services', id: 's', value: { id: 's' } }]);
  expect(find().counts.healthy).toBe(2);
  apply([{ kind: 'global_rules', id: 'g', value: { id: 'g', plugins: {}, fault: { status: 500, reason: 'bad' } } }]);
  expect(find().counts).toEqual({ broken: 2, degraded: 0, healthy: 0 });
  apply([
    { kind: 'global_rules', id: 'g' },
    { kind: 'routes', id: '1' },
  ]);
  expect(find()).toMatchObject({ total: 1, items: [{ key: 'routes/01', state: 'healthy' }] });
});

test("a data plane's refusal breaks the route, and a lost pod is a problem", async () => {
  const { state, publisher, apply, find, watch } = watchGateway();
  apply([route('1'), route('2')]);
  const refusals = [{ kind: 'routes', id: '2', reason: 'its secret is missing' }];
  const refusing = {
    push: async ({ version }) => ({ outcome: 'live', version, refusals }),
    health: async () => [null],
  };
  const lost = { push: () => Promise.reject(new Error('connection refused')) };
  expect(find().counts.broken).toBe(0);
  publisher.setTargets(new Map(Object.entries({ refusing, lost })));
  publisher.markListed('test');
  await publisher.acknowledged(1);

  expect((await state.problems(RANGE)).items).toMatchObject([
    { subject: 'Pod lost', message: 'connection refused' },
    { subject: 'route 2', reason: 'RefusedByDataPlane', gateway: 'a/b' },
  ]);
  expect(find().items[0]).toMatchObject({
    state: 'broken',
    troubles: ['The data plane refused the route: its secret is missing'],
  });
  expect(watch.view().pods).toMatchObject([{ version: 1, refusals: 1 }, { error: 'connection refused' }]);
});
