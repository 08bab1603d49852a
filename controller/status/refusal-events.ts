import { keyOfChange } from '../../dataplane/index.ts';
import type { Publisher } from '../publish/publisher.ts';
import { refAt, refOfOrigin } from '../resource.ts';
import { errorAt } from '../translate/conditions.ts';
import type { GatewayKey } from '../translate/contract.ts';
import type { EventRecorder } from './events.ts';

const REASON = 'DataPlaneRefused';

/** Tells each new refusal of a data plane to the resource that the object came from, or else to the Gateway. */
export function announceRefusals(gateway: GatewayKey, publisher: Publisher, events: Pick<EventRecorder, 'warn'>): void {
  let told = new Set<string>();
  publisher.onChange(() => {
    const standing = new Set<string>();
    for (const refusal of publisher.refusals()) {
      const { kind, id, reason } = refusal;
      const key = `${keyOfChange(refusal)}: ${reason}`;
      standing.add(key);
      // A refused listener is a problem in its Gateway's report already.
      if (told.has(key) || kind === 'listeners') continue;
      const origin = publisher.config.get(kind, id)?.origin;
      const problem = errorAt(REASON, origin?.field ?? '', `the data plane of ${gateway} refused it: ${reason}`);
      const source = refOfOrigin(origin);
      if (source && events.warn(source, problem)) continue;
      events.warn(refAt('Gateway', gateway), errorAt(REASON, '', `the data plane refused ${key}`));
    }
    told = standing;
  });
}
