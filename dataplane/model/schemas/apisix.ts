/** The fields of each kind that APISIX has too. */
import * as field from '../field.ts';
import type { ConfigKind } from '../model.ts';
import type { Schema } from '../schema.ts';
import {
  annotations,
  apisixId,
  type Fields,
  hostPattern,
  identity,
  named,
  NON_EMPTY_SET,
  plugins,
  timeout,
} from './shared-fields.ts';
import { upstreamChoice, upstreamFields, upstreamRules } from './upstream.ts';

export interface KindShape {
  fields: Fields;
  /** Keywords that tie the fields together. */
  rules?: Schema;
}

export type ApisixKind = Exclude<ConfigKind, 'listeners'>;

const host = hostPattern('A host to match; "*.example.com" takes its subdomains.');
const hosts = field.list('Hosts to match.', host, NON_EMPTY_SET);
const uri = field.text('A path to match; a final "*" makes it a prefix.', { maxLength: 4096 });
const remoteAddress = field.text('A client address or CIDR range to match.');
const status = field.choice('1 to use it, 0 to keep it unused.', [1, 0], { default: 1 });
const websocket = field.boolean('Whether WebSocket upgrades are passed on.');
const script = field.text('Lua that returns a table with a function for each of its phases.');
const serviceId = apisixId('The service whose upstream and plugins it inherits.');
const certificate = field.text('A certificate chain, in PEM.');
const privateKey = field.text('A private key, in PEM.');

export const singularOrPlural: Schema[] = [
  field.notTogether('host', 'hosts'),
  field.notTogether('remote_addr', 'remote_addrs'),
];

export const APISIX_SHAPES: Record<ApisixKind, KindShape> = {
  routes: {
    fields: {
      ...named,
      uri,
      uris: field.list('Paths to match.', uri, NON_EMPTY_SET),
      host,
      hosts,
      methods: field.list('Methods to match; all when absent.', field.method('A method.'), { uniqueItems: true }),
      remote_addr: remoteAddress,
      remote_addrs: field.list('Client addresses to match.', remoteAddress, NON_EMPTY_SET),
      vars: field.expression('Further conditions to match.'),
      filter_func: field.string('A Lua function that decides the match.', {
        minLength: 10,
        pattern: '^function',
        expected: 'a Lua function',
      }),
      priority: field.integer('Among routes with the same path, the highest wins.', { default: 0 }),
      status,
      plugins,
      script,
      script_id: apisixId('Names the script, for the tool that wrote it.'),
      plugin_config_id: apisixId('A plugin config whose plugins it also runs.'),
      service_id: serviceId,
      ...upstreamChoice,
      timeout,
      enable_websocket: websocket,
    },
    rules: {
      allOf: [
        field.exactlyOne('uri', 'uris'),
        field.atLeastOne('upstream', 'upstream_id', 'service_id', 'plugins', 'plugin_config_id', 'script'),
        ...singularOrPlural,
      ],
    },
  },
  services: { fields: { ...named, hosts, plugins, script, ...upstreamChoice, enable_websocket: websocket } },
  upstreams: { fields: upstreamFields, rules: upstreamRules },
  consumers: {
    fields: {
      ...identity,
      ...annotations,
      username: field.text('Names the consumer.', {
        maxLength: 256,
        pattern: '^[a-zA-Z0-9_-]+$',
        expected: 'made of letters, digits, "-" and "_"',
      }),
      group_id: apisixId('The consumer group that it belongs to.'),
      plugins,
    },
    rules: { required: ['username'] },
  },
  credentials: { fields: { ...named, plugins: { ...plugins, maxProperties: 1 } } },
  consumer_groups: { fields: { ...named, plugins }, rules: { required: ['plugins'] } },
  plugin_configs: { fields: { ...named, plugins }, rules: { required: ['plugins'] } },
  global_rules: { fields: { ...identity, plugins }, rules: { required: ['plugins'] } },
  plugin_metadata: {
    fields: { ...identity, config: field.anyObject('The settings of the plugin that the id names.') },
    rules: { required: ['id', 'config'] },
  },
  ssls: {
    fields: {
      ...identity,
      ...annotations,
      type: field.choice('Whether it is shown to clients or to backends.', ['server', 'client'], { default: 'server' }),
      sni: hostPattern('The server name that it serves.'),
      snis: field.list('The server names that it serves.', host, { minItems: 1 }),
      cert: certificate,
      key: privateKey,
      certs: field.list('Further certificates, of other key types.', certificate),
      keys: field.list('Their keys, in the same order.', privateKey),
      client: field.object(
        'Makes clients show a certificate.',
        {
          ca: field.text('The authorities to trust, in PEM.'),
          depth: field.integer('The longest chain to accept.', { minimum: 0, default: 1 }),
          skip_mtls_uri_regex: field.texts('Patterns of paths that need no certificate.', NON_EMPTY_SET),
        },
        { required: ['ca'] },
      ),
      ssl_protocols: field.list(
        'The versions to accept.',
        field.choice('A version.', ['TLSv1.1', 'TLSv1.2', 'TLSv1.3']),
        {
          uniqueItems: true,
        },
      ),
      status,
    },
    rules: {
      required: ['cert', 'key'],
      if: { properties: { type: { const: 'client' } }, required: ['type'] },
      else: field.exactlyOne('sni', 'snis'),
    },
  },
  stream_routes: {
    fields: {
      ...named,
      server_addr: field.text("The gateway's address or CIDR range to match."),
      server_port: field.port("The gateway's port to match."),
      remote_addr: remoteAddress,
      sni: hostPattern('The TLS server name to match.'),
      plugins,
      service_id: serviceId,
      ...upstreamChoice,
    },
  },
  protos: {
    fields: { ...named, content: field.text('The text of a .proto file.', { maxLength: 1024 * 1024 }) },
    rules: { required: ['content'] },
  },
  secrets: {
    fields: {
      ...identity,
      id: field.text('The manager and its id, such as vault/1.'),
      uri: field.httpUrl('The address of the Vault server.'),
      prefix: field.string('The path of its key-value store.'),
      token: field.string('The token to read with.'),
      namespace: field.string('The Vault namespace.'),
    },
    rules: { required: ['uri', 'prefix', 'token'] },
  },
};

/** APISIX's fields that Sluice cannot honour, and why. */
export const REFUSED_FIELDS: Partial<Record<ConfigKind, Record<string, string>>> = {
  stream_routes: { protocol: 'xRPC protocols are not supported' },
};
