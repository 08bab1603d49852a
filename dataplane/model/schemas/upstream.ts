import * as field from '../field.ts';
import type { UpstreamConfig } from '../model.ts';
import type { Schema } from '../schema.ts';
import type { TypedSchema } from '../typed-schema.ts';
import { healthChecksSchema } from './health-checks.ts';
import { apisixId, type Fields, hostPattern, named, timeout } from './shared-fields.ts';

const weight = field.integer("The node's share of the requests.", { minimum: 0 });

const node = field.object(
  'One backend.',
  {
    host: hostPattern('Its name or address.'),
    port: field.port("Its port; the scheme's own when absent."),
    weight,
    priority: field.integer('Nodes of a lower priority serve only when all higher ones fail.', { default: 0 }),
    metadata: field.anyObject('Notes on the node.'),
  },
  { required: ['host', 'weight'] },
);

export const upstreamFields: Fields = {
  ...named,
  nodes: {
    description: 'The backends: a list, or "host:port" to weight.',
    type: ['object', 'array'],
    additionalProperties: weight,
    items: node,
  },
  type: field.text('How a node is picked: roundrobin, chash, least_conn, ewma or a balancer of your own.', {
    default: 'roundrobin',
  }),
  hash_on: field.choice('What `key` names.', ['vars', 'header', 'cookie', 'consumer', 'vars_combinations'], {
    default: 'vars',
  }),
  key: field.string('What chash hashes.'),
  scheme: field.text(
    'The protocol of the nodes: http, https, h2c, grpc, grpcs, tcp, tls, udp, kafka, or one that a module adds.',
    {
      default: 'http',
    },
  ),
  pass_host: field.choice(
    "The Host to send: the client's, the node's or `upstream_host`.",
    ['pass', 'node', 'rewrite'],
    {
      default: 'pass',
    },
  ),
  upstream_host: hostPattern('The Host to send when `pass_host` is rewrite.'),
  retries: field.integer('Further tries after a failure.', { minimum: 0 }),
  retry_timeout: field.number('Seconds after which no further try starts; 0 for no bound.', { minimum: 0 }),
  timeout,
  checks: healthChecksSchema,
  keepalive_pool: field.object('The connections kept open to each node.', {
    size: field.integer('The most idle connections.', { minimum: 1, default: 320 }),
    idle_timeout: field.number('Seconds that one may stay idle.', { minimum: 0, default: 60 }),
    requests: field.integer('Requests after which one is closed.', { minimum: 1, default: 1000 }),
  }),
  tls: field.object(
    'TLS towards the nodes.',
    {
      client_cert: field.text('The client certificate, in PEM.'),
      client_key: field.text('Its private key, in PEM.'),
      client_cert_id: field.reference('An ssl object of type client, in place of the two.'),
      verify: field.boolean("Whether to verify the nodes' certificates.", { default: false }),
    },
    {
      dependencies: { client_cert: ['client_key'], client_key: ['client_cert'] },
      ...field.notTogether('client_cert', 'client_cert_id'),
    },
  ),
  discovery_type: field.text('The registry that lists the nodes.'),
  discovery_args: field.map('Arguments for the registry.', field.string('A value.')),
  service_name: field.text('The name to look up in the registry.', { maxLength: 256 }),
};

export const upstreamRules: Schema = {
  allOf: [
    field.exactlyOne('nodes', ['service_name', 'discovery_type']),
    field.requiredWhen('pass_host', 'rewrite', ['upstream_host']),
  ],
};

/** An upstream as it stands inline. */
export const upstreamSchema: TypedSchema<UpstreamConfig> = field.closedObject(
  'A set of backends.',
  upstreamFields,
  upstreamRules,
);

export const upstreamChoice: Fields = {
  upstream: upstreamSchema,
  upstream_id: apisixId('The upstream to send requests to.'),
};
