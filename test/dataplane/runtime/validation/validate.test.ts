import { Ajv } from 'ajv';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { referencesOf, schemaOf, validateObject } from '../../../../dataplane/index.ts';
import { APISIX_SHAPES } from '../../../../dataplane/model/schemas/apisix.ts';
import { seeded } from '../../../support/seeded.ts';

const nodes = { 'blue.test:80': 1 };
const route = { id: 'r', uri: '/a', upstream: { nodes } };
const faults = (kind, value, dialect?) => validateObject(kind, value, dialect).map((error) => error.message);

describe('validateObject', () => {
  it.each([
    ['listeners', { protocol: 'HTTP', port: 0, hostname: '*.blue.test' }],
    ['routes', { ...route, methods: ['GET'], hosts: ['*.blue.test'], vars: [['arg_a', '==', '1']] }],
    ['routes', { paths: [{ type: 'prefix', value: '/' }], backends: [{ weight: 1, upstream_id: 'Service:a/b' }] }],
    ['routes', { uri: '/a', vars: {}, plugins: [], labels: [] }],
    ['services', {}],
    ['upstreams', { nodes: [] }],
    ['upstreams', { nodes, type: 'chash', key: 'server_name' }],
    ['upstreams', { nodes: { '[::1]:80': 1, 'blue.test': 0 }, type: 'chash', hash_on: 'consumer' }],
    ['upstreams', { nodes: [{ host: '::1', port: 80, weight: 1 }] }],
    ['consumers', { username: 'ada', group_id: 7 }],
    ['credentials', { consumer_id: 'ada' }],
    ['consumer_groups', { plugins: {} }],
    ['plugin_configs', { plugins: {}, fault: { status: 500, reason: 'broken' } }],
    ['global_rules', { plugins: { 'limit-count': { count: 1, time_window: 1 } } }],
    ['plugin_metadata', { id: 'limit-count', config: { limit_header: 'Quota' } }],
    ['ssls', { type: 'client', cert: '$env://CERT', key: '$env://KEY' }],
    ['stream_routes', { server_port: 5432, remote_addr: '10.0.0.0/8', upstream: { nodes } }],
    ['protos', { content: 'syntax = "proto3";' }],
    ['secrets', { id: 'vault/1', uri: 'https://vault.test', prefix: 'kv', token: 't' }],
  ])('accepts %s %j', (kind, value) => {
    expect(faults(kind, { id: 'x', origin: { source: 'file' }, ...value })).toEqual([]);
  });

  it.each([
    ['routes', 'text', 'must be an object, not a string'],
    ['routes', { id: 'r' }, 'needs uri, uris or paths'],
    ['routes', { ...route, uris: ['/b'] }, 'takes only one of uri or uris'],
    ['routes', { ...route, host: 'a', hosts: ['b'] }, 'cannot have host together with hosts'],
    ['routes', { ...route, upstreamId: 'u' }, 'upstreamId: unknown field; did you mean "upstream_id"?'],
    ['routes', { ...route, colour: 'red' }, 'colour: unknown field'],
    [
      'routes',
      { ...route, hosts: ['a', 'a b'] },
      'hosts[1]: must be a host name or address, with "*" only at its start',
    ],
    ['routes', { ...route, hosts: ['a', 'a'] }, 'hosts: has the same entry at [0] and [1]'],
    ['routes', { ...route, priority: '1' }, 'priority: must be a whole number, not a string'],
    ['routes', { ...route, status: 2 }, 'status: must be 1 or 0'],
    ['routes', { ...route, timeout: { connect: 1, send: 1 } }, 'timeout.read: is required'],
    ['routes', { ...route, script: 'return 1' }, 'script: must return a table of functions, such as access'],
    ['routes', { ...route, upstream: { nodes, type: 'chash' } }, /^upstream\.key: is required when type is "chash"/],
    ['routes', { ...route, vars: [['arg_a', '=?', '1']] }, /^vars/],
    ['routes', { ...route, backends: [{ weight: 1 }] }, 'backends[0]: needs upstream_id or fault'],
    [
      'routes',
      { ...route, backends: [{ weight: 1, upstream_id: 'u', plugins: { x: {} } }] },
      'backends[0].plugins.x: unknown plugin',
    ],
    ['upstreams', {}, 'needs nodes or service_name with discovery_type'],
    ['upstreams', { nodes, type: 'chash', key: 'remote_adr' }, /^key: must be a known variable/],
    ['upstreams', { service_name: 's' }, 'discovery_type: is required with service_name'],
    ['upstreams', { nodes, pass_host: 'rewrite' }, 'upstream_host: is required when pass_host is "rewrite"'],
    ['upstreams', { nodes: { 'a:80': -1 } }, 'nodes.a:80: must be at least 0'],
    ['upstreams', { nodes: { 'a:99999': 1 } }, 'nodes.a:99999: the port must be from 1 to 65535'],
    ['upstreams', { nodes: { 'http://a': 1 } }, 'nodes.http://a: must be "host" or "host:port"'],
    ['upstreams', { nodes: { '::1': 1 } }, /needs brackets/],
    ['upstreams', { nodes: [{ host: 'a' }] }, 'nodes[0].weight: is required'],
    ['upstreams', { nodes, tls: { client_cert: 'c' } }, 'tls.client_key: is required with client_cert'],
    ['upstreams', { nodes, checks: { passive: {} } }, 'checks.active: is required'],
    ['ssls', { cert: 'c', key: 'k' }, 'needs sni, snis or listeners'],
    ['ssls', { cert: 'c', key: 'k', sni: 'a', certs: ['c'] }, 'keys: must have one key for each of certs'],
    ['stream_routes', { server_addr: 'blue.test' }, 'server_addr: must be an IP address or a CIDR range'],
    ['plugin_metadata', { id: 'workflow', config: {} }, 'workflow: takes no metadata'],
    [
      'credentials',
      { consumer_id: 'a', plugins: { workflow: {} } },
      /^plugins\.workflow: is not an authentication plugin/,
    ],
  ])('refuses %s %j', (kind, value, message) => {
    expect(faults(kind, value)).toEqual([typeof message === 'string' ? message : expect.stringMatching(message)]);
  });

  it('reports every field at fault, and none of their values', () => {
    const messages = faults('secrets', { uri: 'hunter2', prefix: ['hunter2'], token: { hunter2: 'hunter2' } });
    expect(messages.map((message) => message.split(':')[0])).toEqual(['uri', 'prefix', 'token']);
    expect(messages.join()).not.toContain('hunter2');
  });

  it('refuses a value that contains itself', () => {
    const vars = [];
    vars.push(vars);
    expect(faults('routes', { ...route, vars })).toEqual(['is nested more than 100 levels deep']);
  });

  it("keeps Sluice's own fields and long ids out of APISIX's dialect", () => {
    expect(faults('routes', route, 'apisix')).toEqual([]);
    expect(faults('routes', { ...route, rank: 'a' }, 'apisix')).toEqual([
      expect.stringMatching(/^rank: unknown field/),
    ]);
    expect(faults('routes', { ...route, id: 'a/b' }, 'apisix')).toEqual([
      expect.stringMatching(/^id: must be made of/),
    ]);
  });

  it('answers with errors, and never throws, whatever a field holds', () => {
    const names = Object.keys(schemaOf('routes').properties);
    fc.assert(
      fc.property(fc.constantFrom(...names), fc.jsonValue(), (name, value) => {
        for (const error of validateObject('routes', { ...route, [name]: value })) expect(error.reason).not.toBe('');
      }),
      seeded(500),
    );
  });

  it('has well-formed schemas', () => {
    const ajv = new Ajv();
    const kinds = ['listeners', ...Object.keys(APISIX_SHAPES)];
    expect(kinds.filter((kind) => !ajv.validateSchema(schemaOf(kind)))).toEqual([]);
  });
});

describe('referencesOf', () => {
  it('finds those in fields, backends, upstreams and plugins', () => {
    const references = referencesOf('routes', {
      service_id: 1,
      backends: [{ weight: 1, upstream_id: 'b' }],
      upstream: { nodes, tls: { client_cert_id: 'c' } },
      plugins: { 'traffic-split': { rules: [{ weighted_upstreams: [{ upstream_id: 2 }] }] } },
    });
    expect(references).toEqual([
      { kind: 'services', id: '1', field: 'service_id', inPlugin: false },
      { kind: 'upstreams', id: 'b', field: 'backends[0].upstream_id', inPlugin: false },
      { kind: 'ssls', id: 'c', field: 'upstream.tls.client_cert_id', inPlugin: false },
      { kind: 'upstreams', id: '2', field: 'plugins.traffic-split', inPlugin: true },
    ]);
  });
});
