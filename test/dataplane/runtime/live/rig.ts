import { pino } from 'pino';
import { onTestFinished } from 'vitest';
import { DEFAULT_SETTINGS } from '../../../../dataplane/model/settings.ts';
import { registerPlugin } from '../../../../dataplane/plugins/catalogue.ts';
import { Runtime } from '../../../../dataplane/runtime/live/runtime.ts';
import { fakeExchange } from '../../../support/exchange.ts';

let behaviours = {};
let probes = [];

/** A plugin that records its instances, and has the handlers that its config's `does` names. */
function probe(name, priority, extras = {}) {
  registerPlugin({
    name,
    priority,
    description: 'Records its instances.',
    schema: { type: 'object' },
    create(config, context) {
      const instance = { config, context, disposed: false };
      probes.push(instance);
      context.onDispose(() => void (instance.disposed = true));
      return config.does ? behaviours[config.does](context, config) : { rewrite() {}, access() {} };
    },
    ...extras,
  });
}

probe('probe-a', 20, { metadataSchema: { type: 'object', properties: { size: { type: 'integer', default: 3 } } } });
probe('probe-b', 10);
probe('probe-auth', 30, {
  credential: {
    schema: { type: 'object', properties: { key: { type: 'string' } }, required: ['key'] },
    key: (config) => config.key,
  },
});

export const put = (kind, id, fields = {}) => ({ kind, id, value: { id, ...fields } });
export { remove } from '../../../support/gateway.ts';
export const route = (id, fields = {}) => put('routes', id, { uri: `/${id}`, ...fields });
export const consumer = (id, fields = {}) => put('consumers', id, { username: id, ...fields });
export const nodes = (...ports) => ({ nodes: Object.fromEntries(ports.map((port) => [`127.0.0.1:${port}`, 1])) });

/** Each step as `plugin@kind/id`. */
export const owners = (steps) =>
  steps.map(({ plugin, instance }) => `${plugin}@${instance.owner.kind}/${instance.owner.id}`);

/** Names what probes may do, and starts a new record of their instances. */
export function resetProbes(does) {
  behaviours = does;
  probes = [];
}

export function startRuntime(changes, does = {}) {
  resetProbes(does);
  const logged = [];
  const runtime = new Runtime(DEFAULT_SETTINGS, pino({}, { write: (line) => logged.push(JSON.parse(line)) }));
  onTestFinished(() => runtime.close());
  runtime.apply(changes);
  return {
    runtime,
    probes,
    logged,
    apply: (...more) => runtime.apply(more),
    match: (id, headers?) => runtime.match(fakeExchange({ target: `/${id}`, headers })),
    refusals: () => runtime.refusals().map(({ kind, id, reason }) => `${kind}/${id}: ${reason}`),
  };
}
