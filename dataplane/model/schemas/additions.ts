/** What Sluice adds to APISIX's objects. A field here replaces APISIX's of the same name, and so do `rules`. */
import * as field from '../field.ts';
import type { ConfigKind } from '../model.ts';
import { type KindShape, singularOrPlural } from './apisix.ts';
import { fault, type Fields, hostPattern, plugins } from './shared-fields.ts';
import { listenerRealIp, listenerTls, sslAdditions, upstreamAdditions } from './transport-additions.ts';

/** Ids and names that are made from Kubernetes names outgrow APISIX's bounds. */
export const ADDED_TO_EVERY_KIND: Fields = {
  id: field.reference('Names the object among those of its kind.'),
  name: field.text('A name for people to read.'),
  desc: field.string('What it is for.'),
  labels: field.map('Labels to find it by.', field.string('A value.')),
  origin: field.object(
    'What the object was made from.',
    {
      source: field.choice('Where it was read.', ['kubernetes', 'admin', 'file']),
      kind: field.string('The kind of the resource.'),
      namespace: field.string('Its namespace.'),
      name: field.string('Its name.'),
      field: field.string('The part of it that made this object.'),
    },
    { required: ['source'] },
  ),
};

const upstream_id = field.reference('The upstream to send requests to.');
const service_id = field.reference('The service whose upstream and plugins it inherits.');

const path = field.closedObject(
  'A path to match.',
  {
    type: field.choice('How it is compared.', ['exact', 'prefix', 'regex']),
    value: field.text('The path or pattern.'),
  },
  { required: ['type', 'value'] },
);

const backend = field.closedObject(
  'One share of the traffic.',
  { weight: field.number('Its share.', { minimum: 0 }), upstream_id, fault, plugins },
  { required: ['weight'], ...field.atLeastOne('upstream_id', 'fault') },
);

const streamBackend = field.closedObject(
  'One share of the connections.',
  { weight: field.number('Its share.', { minimum: 0 }), upstream_id, fault },
  { required: ['weight'], ...field.atLeastOne('upstream_id', 'fault') },
);

const cookieAttribute = { pattern: '^[!-:<-~]+$', expected: 'printable ASCII, without spaces or ";"' };

const sessionPersistence = field.closedObject(
  'Keeps a client on one backend and endpoint.',
  {
    type: field.choice('What carries the token.', ['cookie', 'header']),
    name: field.headerName('The name of the cookie or header.'),
    secret: field.text('Keys the tokens; clients must not know it.'),
    absolute_timeout: field.number('Seconds after which a session ends.', { exclusiveMinimum: 0 }),
    idle_timeout: field.number('Seconds without a request after which it ends.', { exclusiveMinimum: 0 }),
    cookie: field.closedObject('The attributes of the cookie.', {
      permanent: field.boolean('Whether it has a Max-Age, from absolute_timeout.'),
      path: field.string('Its Path; "/" when absent.', cookieAttribute),
      domain: field.string('Its Domain.', cookieAttribute),
      same_site: field.choice('Its SameSite.', ['Strict', 'Lax', 'None']),
      secure: field.boolean('Whether it is Secure; when absent, it is over HTTPS.'),
    }),
  },
  { required: ['type', 'name', 'secret'] },
);

export const ADDITIONS: Partial<Record<ConfigKind, KindShape>> = {
  listeners: {
    fields: {
      protocol: field.choice('What clients speak.', ['HTTP', 'HTTPS', 'TLS', 'TCP', 'UDP']),
      port: field.port('The port to bind; 0 takes a free one.', { minimum: 0 }),
      address: field.text('The address to bind; all when absent.'),
      hostname: hostPattern('The hosts that belong to this listener.'),
      tls: listenerTls,
      real_ip: listenerRealIp,
      timeouts: field.closedObject("Replace the data plane's flags for these waits on clients, in seconds.", {
        head: field.number("For a request's head.", { minimum: 0.001, maximum: 86_400 }),
        client: field.number('For a client to send or take more.', { minimum: 0.001, maximum: 86_400 }),
        keep_alive: field.number('For the next request.', { minimum: 0.001, maximum: 86_400 }),
      }),
      fault,
    },
    rules: { required: ['protocol', 'port'] },
  },
  routes: {
    fields: {
      upstream_id,
      service_id,
      plugin_config_id: field.reference('A plugin config whose plugins it also runs.'),
      paths: field.list('Paths to match, read literally.', path, { minItems: 1 }),
      listeners: field.texts('The listeners that serve it; all when absent.'),
      rank: field.string('Breaks ties: the rank that sorts first wins.'),
      backends: field.list('Weighted backends, in place of one upstream.', backend),
      fault,
      session_persistence: sessionPersistence,
      deadline: field.closedObject('Bounds in seconds.', {
        request: field.number('On the whole request.', { minimum: 0 }),
        attempt: field.number('On each try at a backend.', { minimum: 0 }),
      }),
      retry_on: field.closedObject("What the upstream's retries are spent on.", {
        failure: field.boolean('A connection that fails.'),
        timeout: field.boolean('A timeout.'),
        codes: field.list('Statuses.', field.status('A status.')),
        non_idempotent: field.boolean('Also repeats a POST or PATCH that the backend has received.'),
      }),
      optional_plugins: field.map('Plugins that a data plane of 0.1.0 ignores.', field.anyObject("A plugin's config.")),
      retry: field.closedObject(
        "Replaces the upstream's retries.",
        {
          attempts: field.integer('Further tries.', { minimum: 0 }),
          codes: field.list('Statuses that are tried again.', field.status('A status.')),
          backoff: field.number('Seconds between tries.', { minimum: 0 }),
        },
        { required: ['attempts'] },
      ),
    },
    rules: { allOf: [field.exactlyOne('uri', 'uris', 'paths'), ...singularOrPlural] },
  },
  services: { fields: { upstream_id, fault } },
  upstreams: { fields: upstreamAdditions },
  ssls: sslAdditions,
  stream_routes: {
    fields: {
      upstream_id,
      service_id,
      listeners: field.texts('The listeners that serve it; all when absent.'),
      snis: field.list('TLS server names to match.', hostPattern('A server name.'), { minItems: 1 }),
      rank: field.string('Breaks ties: the rank that sorts first wins.'),
      backends: field.list('Weighted backends, in place of one upstream.', streamBackend),
      fault,
    },
    rules: field.notTogether('sni', 'snis'),
  },
  consumers: {
    fields: {
      username: field.text('Names the consumer.'),
      group_id: field.reference('The consumer group that it belongs to.'),
      trusted_by: field.list(
        'The routes of other namespaces that run all its plugins.',
        field.closedObject('Selects routes by their origin; a field that is absent matches any.', {
          namespace: field.text("The resource's namespace."),
          kind: field.text('Its kind.'),
          name: field.text('Its name.'),
        }),
      ),
      fault,
    },
  },
  credentials: {
    fields: { consumer_id: field.text('The consumer that it identifies.') },
    rules: { required: ['consumer_id'] },
  },
  consumer_groups: { fields: { fault } },
  plugin_configs: { fields: { fault } },
  global_rules: { fields: { fault } },
};
