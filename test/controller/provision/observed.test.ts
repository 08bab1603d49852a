import { expect, test } from 'vitest';
import { controlUrlOf, obstacleIn } from '../../../controller/provision/observed.ts';

const ports = [{ protocol: 'TCP', port: 80 }];
const service = (ingress) => ({
  kind: 'Service',
  metadata: { name: 's' },
  spec: { type: 'LoadBalancer', ports },
  status: { loadBalancer: { ingress } },
});
const pod = (status, metadata = {}) => ({
  kind: 'Pod',
  metadata: { name: 'p', ...metadata },
  spec: { containers: [{}, { ports: [{ name: 'control', containerPort: 7 }] }] },
  status,
});
const READY = { conditions: [{ type: 'Ready', status: 'True' }] };
const granted = service([{ hostname: 'lb.example' }]);

test.each([
  ['nothing', [granted, pod(READY)], undefined],
  ['a closed port', [{ ...granted, spec: { ports: [{ protocol: 'UDP', port: 80 }] } }, pod(READY)], 'Pending'],
  ['a pod that is leaving', [granted, pod(READY, { deletionTimestamp: 'now' })], 'Pending'],
  ['a load balancer', [service([]), pod(READY)], 'AddressNotAssigned'],
  [
    'a DaemonSet that fits no node',
    [granted, { kind: 'DaemonSet', metadata: {}, status: { observedGeneration: 1, desiredNumberScheduled: 0 } }],
    'NoResources',
  ],
  [
    'an image',
    [granted, pod({ containerStatuses: [{ state: { waiting: { reason: 'ErrImagePull' } } }] })],
    'NoResources',
  ],
])('%s stands in the way', (_what, objects, reason) => {
  expect(obstacleIn(objects, ports)?.reason).toBe(reason);
});

test('a pod is pushed to from when it has an address until it has ended', () => {
  expect(controlUrlOf(pod({ phase: 'Pending' }))).toBeUndefined();
  expect(controlUrlOf(pod({ phase: 'Running', podIP: 'fd00::1' }, { deletionTimestamp: 'now' }))).toBe(
    'https://[fd00::1]:7',
  );
  expect(controlUrlOf(pod({ phase: 'Failed', podIP: '10.0.0.1' }))).toBeUndefined();
});
