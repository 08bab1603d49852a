import type { Resource } from '../../resource.ts';
import type { DataPlaneState } from '../contract.ts';
import { addressObstacle } from './addresses.ts';

/** Why an accepted Gateway is not programmed, if it is not. */
export function programmingObstacle(gateway: Resource, state: DataPlaneState | undefined): DataPlaneState['obstacle'] {
  // Without a data plane, a missing address is only a symptom.
  const isBlocked = state === undefined || ['Invalid', 'NoResources'].includes(state.obstacle?.reason ?? '');
  const obstacle = (isBlocked ? undefined : addressObstacle(gateway, state.addresses)) ?? state?.obstacle;
  if (obstacle !== undefined) return obstacle;
  const live = state?.programmedGeneration;
  if (live !== undefined && live === (gateway.metadata.generation ?? live)) return undefined;
  return { reason: 'Pending', message: 'Waiting for a data plane to acknowledge the config' };
}
