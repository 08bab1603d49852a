import * as field from '../field.ts';
import type { Schema } from '../schema.ts';
import { type Fields, hostPattern, NON_EMPTY_SET } from './shared-fields.ts';

const type = field.choice('The protocol that is judged.', ['http', 'https', 'tcp'], { default: 'http' });
const interval = field.integer('Seconds between probes.', { minimum: 1, default: 1 });

function statuses(description: string, defaults: number[]): Schema {
  return field.list(description, field.status('A status.'), { ...NON_EMPTY_SET, default: defaults });
}

function healthy(minimum: number, successes: number, codes: number[]): Fields {
  return {
    http_statuses: statuses('Statuses that count as a success.', codes),
    successes: field.integer('Successes that bring a node back.', { minimum, maximum: 254, default: successes }),
  };
}

function unhealthy(minimum: number, timeouts: number, codes: number[]): Fields {
  const range = { minimum, maximum: 254 };
  return {
    http_statuses: statuses('Statuses that count as a failure.', codes),
    http_failures: field.integer('Failing statuses that take a node out.', { ...range, default: 5 }),
    tcp_failures: field.integer('Failed connections that take a node out.', { ...range, default: 2 }),
    timeouts: field.integer('Timeouts that take a node out.', { ...range, default: timeouts }),
  };
}

const activeCheckSchema = field.object('Probes that are sent to each node.', {
  type,
  timeout: field.number('Seconds to wait for a probe.', { default: 1 }),
  concurrency: field.integer('Nodes probed at once.', { default: 10 }),
  host: hostPattern('The Host of a probe.'),
  port: field.port("The port to probe, in place of the node's."),
  http_method: field.method('The method of a probe.', { default: 'GET' }),
  http_path: field.string('The path of a probe.', { default: '/' }),
  http_req_body: field.string('The body of a probe.', { default: '' }),
  https_verify_certificate: field.boolean("Whether to verify the node's certificate.", { default: true }),
  req_headers: field.texts('Headers of a probe, each as "Name: value".', NON_EMPTY_SET),
  healthy: field.object('When a node is healthy.', { interval, ...healthy(1, 2, [200, 302]) }),
  unhealthy: field.object('When a node is unhealthy.', {
    interval,
    ...unhealthy(1, 3, [429, 404, 500, 501, 502, 503, 504, 505]),
  }),
});

const PASSIVE_SUCCESSES = [
  200, 201, 202, 203, 204, 205, 206, 207, 208, 226, 300, 301, 302, 303, 304, 305, 306, 307, 308,
];

/** The schema of an upstream's `checks`. */
export const healthChecksSchema = field.closedObject(
  'How the health of the nodes is judged.',
  {
    active: activeCheckSchema,
    passive: field.object('What proxied requests say of a node.', {
      type,
      healthy: field.object('When a node is healthy.', healthy(0, 5, PASSIVE_SUCCESSES)),
      unhealthy: field.object('When a node is unhealthy.', unhealthy(0, 7, [429, 500, 503])),
    }),
  },
  // Without probes, nothing would bring back a node that gets no requests.
  { required: ['active'] },
);
