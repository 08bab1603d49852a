import { expect } from 'vitest';
import { refOf } from '../../../../controller/resource.ts';
import { DEFAULT_CONTROLLER_NAME } from '../../../../controller/translate/contract.ts';
import { startGateway } from '../../../support/gateway.ts';
import { newTranslator, putEvents } from '../../../support/golden.ts';
import { gateway, gatewayClass, resource } from '../resources.ts';

/** Metadata for a resource made on that day of the month. */
export const madeOn = (day, more = {}) => ({ creationTimestamp: `2026-01-0${day}T00:00:00Z`, ...more });

export const ofClass = (kind, path, spec, metadata = {}) =>
  resource(kind, path, { spec: { ingressClassName: 'apisix', ...spec } }, metadata);

/** A translator that feeds a data plane, for the Gateway `edge/public` with one listener on a free port. */
export async function startLive(listener: object = { protocol: 'HTTP' }, options = {}) {
  const translator = newTranslator({ standalone: true, defaultGateway: 'edge/public', ...options });
  const live = await startGateway([{ kind: 'listeners', id: 'http' }]);
  const reports = new Map();
  async function feed(events) {
    const translation = translator.update(events);
    for (const report of translation.reports) reports.set(`${report.ref.kind}/${report.ref.name}`, report);
    const changes = translation.changes.get('edge/public') ?? [];
    return live.apply(
      ...changes.map((change) =>
        change.kind === 'listeners' ? { ...change, value: { ...change.value, address: '127.0.0.1', port: 0 } } : change,
      ),
    );
  }
  const apply = (...resources) => feed(putEvents(resources));
  const ingressClass = resource('IngressClass', 'apisix', { spec: { controller: DEFAULT_CONTROLLER_NAME } });
  const edge = gateway('edge/public', [{ name: 'main', port: 0, ...listener }], madeOn(2));
  expect(await apply(gatewayClass(), ingressClass, edge)).toEqual([]);
  return {
    apply,
    remove: (gone) => feed([{ ref: refOf(gone) }]),
    port: live.dataPlane.portOf('Gateway:edge:public:main'),
    statusOf: (key) => reports.get(key).status,
    problemsOf: (key) => reports.get(key).problems.map(({ severity, message }) => `${severity}: ${message}`),
  };
}
