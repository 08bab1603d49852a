import { setImmediate as nextTurn } from 'node:timers/promises';
import { pino } from 'pino';
import { expect, onTestFinished, test, vi } from 'vitest';
import type { Publisher } from '../../controller/publish/publisher.ts';
import { Reconciler, type ReconcilerOptions } from '../../controller/reconciler.ts';
import { keyOf, refOf, type Resource, type ResourceEvent } from '../../controller/resource.ts';
import { IMPLICIT_GATEWAY, implicitResources } from '../../controller/sources/files/implicit.ts';
import type { Report } from '../../controller/translate/contract.ts';
import type { Push, PushResult, Refusal } from '../../dataplane/index.ts';
import { service, slice } from './translate/resources.ts';

const controllerName = 'example.com/sluice';
const base = implicitResources([], { controllerName, port: 8000 }).map((resource) => ({
  ...resource,
  metadata: { ...resource.metadata, generation: 1 },
}));
const gateway = base.find(({ kind }) => kind === 'Gateway')!;

const route = (generation: number): Resource => ({
  apiVersion: 'gateway.networking.k8s.io/v1',
  kind: 'HTTPRoute',
  metadata: { namespace: 'default', name: 'shop', generation },
  spec: { parentRefs: [{ name: 'apisix' }], rules: [{ backendRefs: [{ name: `v${generation}`, port: 80 }] }] },
});
const put = (resource: Resource): ResourceEvent => ({ ref: refOf(resource), resource });

/** A reconciler whose data plane answers only while `dataPlane.gate` is open. */
async function start(options: Partial<ReconcilerOptions> = {}) {
  const reports: Report[] = [];
  const removed: string[] = [];
  const publishers: Publisher[] = [];
  const dataPlane = {
    pushes: [] as Push[],
    refusals: [] as Refusal[],
    gate: Promise.resolve(),
    hold() {
      let open!: () => void;
      dataPlane.gate = new Promise((resolve) => (open = resolve));
      return open;
    },
    async push(push: Push): Promise<PushResult> {
      if (push.changes.length > 0) dataPlane.pushes.push(push);
      await dataPlane.gate;
      return { outcome: 'live', version: push.version, refusals: dataPlane.refusals };
    },
  };
  let emit!: (events: ResourceEvent[]) => void;
  const reconciler = new Reconciler({
    source: { start: async (onEvents) => (emit = onEvents)(base.map(put)), stop: async () => {} },
    translate: { controllerName, defaultGateway: IMPLICIT_GATEWAY, standalone: true },
    log: pino({ level: 'silent' }),
    onGatewayAdded(key, publisher) {
      publishers.push(publisher);
      publisher.setTargets(new Map([['only', dataPlane]]));
      reconciler.describeDataPlane(key, { addresses: [{ type: 'IPAddress', value: '127.0.0.1' }] });
    },
    onGatewayRemoved: (key) => removed.push(key),
    onReports: (ready) => reports.push(...ready),
    ...options,
  });
  onTestFinished(() => reconciler.stop());
  await reconciler.start();

  const statusesOf = (key: string) => reports.filter(({ ref }) => keyOf(ref) === key).map(({ status }) => status);
  return {
    reconciler,
    dataPlane,
    publishers,
    removed,
    emit,
    gatewayStatuses: () => statusesOf('Gateway/default/apisix'),
    programmed: () =>
      statusesOf('Gateway/default/apisix').map((status) => {
        const condition = status?.conditions?.find(({ type }) => type === 'Programmed');
        return `${condition?.status}@${condition?.observedGeneration}`;
      }),
    routeGenerations: () =>
      statusesOf('HTTPRoute/default/shop').map((status) => status?.parents?.[0]?.conditions[0]?.observedGeneration),
  };
}

test('a Gateway is reported once, as programmed, for each generation', async () => {
  const { reconciler, emit, programmed } = await start();
  await reconciler.settled();
  emit([put({ ...gateway, metadata: { ...gateway.metadata, generation: 2 } })]);
  await reconciler.settled();
  expect(programmed()).toEqual(['True@1', 'True@2']);
});

test('the events of one turn are pushed together in the next', async () => {
  const { reconciler, dataPlane, emit } = await start();
  await reconciler.settled();
  emit([put(route(1))]);
  emit([put(route(2))]);
  await nextTurn();
  await nextTurn();
  expect(dataPlane.pushes).toHaveLength(2);
  expect(JSON.stringify(dataPlane.pushes[1])).toContain('v2.default');
  expect(JSON.stringify(dataPlane.pushes[1])).not.toContain('v1.default');
});

test('a report waits for the acknowledgement, and one that was overtaken is dropped', async () => {
  const { reconciler, dataPlane, emit, routeGenerations } = await start();
  await reconciler.settled();
  const release = dataPlane.hold();
  emit([put(route(1))]);
  await expect.poll(() => dataPlane.pushes).toHaveLength(2);
  emit([put(route(2))]);
  await nextTurn();
  expect(routeGenerations()).toEqual([]);
  release();
  await reconciler.settled();
  expect(routeGenerations()).toEqual([2]);
});

test('without a data plane reports go out unprogrammed, and are corrected when one comes', async () => {
  let late!: Publisher;
  const { reconciler, dataPlane, emit, programmed, routeGenerations } = await start({
    ackTimeoutMs: 10,
    onGatewayAdded: (_, publisher) => (late = publisher),
  });
  emit([put(route(1))]);
  await expect.poll(routeGenerations).toEqual([1]);
  expect(programmed().at(-1)).not.toMatch(/^True/);
  reconciler.describeDataPlane(IMPLICIT_GATEWAY, { addresses: [{ type: 'IPAddress', value: '127.0.0.1' }] });
  late.setTargets(new Map([['late', dataPlane]]));
  await expect.poll(() => programmed().at(-1)).toBe('True@1');
});

test("a listener that the data plane refuses shows in the Gateway's status", async () => {
  const { reconciler, dataPlane, emit, gatewayStatuses } = await start();
  await reconciler.settled();
  const { id } = dataPlane.pushes[0]!.changes.find(({ kind }) => kind === 'listeners')!;
  dataPlane.refusals = [{ kind: 'listeners', id, reason: 'the port is taken' }];
  emit([put(route(1))]);
  await reconciler.settled();
  expect(JSON.stringify(gatewayStatuses().at(-1)?.listeners)).toContain('the port is taken');
});

test('nothing is pushed until a second source has been listed', async () => {
  const { reconciler, dataPlane, publishers } = await start({ otherSources: () => ['admin'] });
  await nextTurn();
  expect(dataPlane.pushes).toEqual([]);
  publishers[0]!.apply('admin', [{ kind: 'routes', id: 'mine', value: { id: 'mine', uri: '/' } }]);
  publishers[0]!.markListed('admin');
  await reconciler.settled();
  expect(dataPlane.pushes[0]!.changes.map(({ kind }) => kind).sort()).toEqual(['listeners', 'routes']);
});

test('a deleted Gateway has its data plane emptied before its publisher closes', async () => {
  const { reconciler, dataPlane, publishers, removed, emit } = await start();
  await reconciler.settled();
  emit([{ ref: refOf(gateway) }]);
  await expect.poll(() => publishers[0]!.targets().size).toBe(0);
  expect(removed).toEqual([IMPLICIT_GATEWAY]);
  expect(dataPlane.pushes.at(-1)!.changes).toEqual([{ kind: 'listeners', id: expect.any(String) }]);
});

test("publishes the endpoints of a Service for as long as another source's upstream names it", async () => {
  const { reconciler, publishers, emit } = await start({
    translate: { controllerName },
    otherSources: () => ['admin'],
  });
  const publisher = publishers[0]!;
  publisher.markListed('admin');
  const published = async () => {
    await reconciler.settled();
    return publisher.config.list().flatMap(({ kind, value }) => (kind === 'upstreams' ? [value.nodes] : []));
  };
  const upstream = { discovery_type: 'kubernetes', service_name: 'shop/cart:http' };
  publisher.apply(
    'admin',
    ['1', '2'].map((id) => ({ kind: 'routes', id, value: { id, uri: '/', upstream } })),
  );
  expect(await published()).toEqual([[]]);
  emit([service('shop/cart'), slice('shop/cart-1', 'cart', ['10.0.0.1'])].map(put));
  publisher.apply('admin', [{ kind: 'routes', id: '1' }]);
  expect(await published()).toEqual([[{ host: '10.0.0.1', port: 8080, weight: 1 }]]);
  publisher.apply('admin', [{ kind: 'routes', id: '2' }]);
  expect(await published()).toEqual([]);
});

test('a standby that takes over pushes the whole config and reports everything, and calls nothing pending', async () => {
  const standby = { onGatewayAdded() {}, onReports: undefined, ackTimeoutMs: Infinity };
  const { reconciler, dataPlane, emit } = await start(standby);
  emit([put(route(1))]);
  await nextTurn();
  const reports = [];
  reconciler.assume({
    term: 7,
    onGatewayAdded(key, publisher) {
      publisher.setTargets(new Map([['only', dataPlane]]));
      reconciler.describeDataPlane(key, { addresses: [{ type: 'IPAddress', value: '127.0.0.1' }] });
    },
    onReports: (ready) => reports.push(...ready),
  });
  await reconciler.settled();
  expect(dataPlane.pushes).toMatchObject([{ term: 7, base: undefined }]);
  expect(JSON.stringify(dataPlane.pushes)).toContain('v1.default');
  expect(reports.map(({ ref }) => ref.kind)).toEqual(expect.arrayContaining(['GatewayClass', 'Gateway', 'HTTPRoute']));
  expect(JSON.stringify(reports)).not.toContain('Pending');

  reconciler.assume(standby);
  emit([put(route(2))]);
  await nextTurn();
  await nextTurn();
  expect(dataPlane.pushes).toHaveLength(1);
});

/** A source that holds back the Secret `key` until `release` is called. */
function holdingBack(listed: Resource[]) {
  const secret = { apiVersion: 'v1', kind: 'Secret', metadata: { namespace: 'default', name: 'key' }, data: {} };
  const source = {
    emit: undefined,
    release: undefined,
    start: async (onEvents) => (source.emit = onEvents)(listed.map(put)),
    stop: async () => {},
    load: (refs) =>
      refs.some(({ kind }) => kind === 'Secret')
        ? new Promise((resolve) => (source.release = () => resolve(source.emit([put(secret)]))))
        : undefined,
  };
  return source;
}
const securedGateway = {
  ...gateway,
  spec: {
    ...gateway.spec,
    listeners: [{ name: 'tls', protocol: 'HTTPS', port: 8443, tls: { certificateRefs: [{ name: 'key' }] } }],
  },
};

test('nothing is pushed or reported until a Secret that was held back has come, however late at the start', async () => {
  const source = holdingBack([...base, securedGateway]);
  const onGatewayAdded = vi.fn();
  const starting = start({ source, onGatewayAdded, loadTimeoutMs: 0, ackTimeoutMs: 0 });
  await vi.waitUntil(() => source.release, { interval: 10 });
  expect(onGatewayAdded).not.toHaveBeenCalled();
  source.release();
  const { reconciler, gatewayStatuses } = await starting;
  await reconciler.settled();
  expect(JSON.stringify(gatewayStatuses())).toContain('needs the keys');
  expect(JSON.stringify(gatewayStatuses())).not.toContain('does not exist');
});

test('a Secret that cannot be fetched holds up later changes only for a while', async () => {
  const source = holdingBack(base);
  const { reconciler, gatewayStatuses } = await start({ source, loadTimeoutMs: 1 });
  source.emit([put(securedGateway)]);
  await reconciler.settled();
  expect(JSON.stringify(gatewayStatuses().at(-1))).toContain('does not exist');
  source.release();
  await reconciler.settled();
  expect(JSON.stringify(gatewayStatuses().at(-1))).toContain('needs the keys');
});
