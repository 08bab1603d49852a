import { field, type Infer, type TypedSchema } from '../../../dataplane/index.ts';
import { isTimeoutSettings } from '../policies/upstream-settings.ts';
import { defineShape } from '../shape.ts';
import { INVALID_SPEC } from './ownership.ts';

export const checkRouteSpec = defineShape(
  field.closedObject({
    ingressClassName: field.string(),
    http: field.list(field.anything()),
    stream: field.list(field.anything()),
  }),
  INVALID_SPEC,
);

const backendFields = {
  serviceName: field.text(),
  servicePort: field.port({ type: ['integer', 'string'], minLength: 1 }),
  resolveGranularity: field.choice(['endpoint', 'endpoints', 'service']),
  subset: field.string(),
};
const serviceBackend = field.closedObject(
  { ...backendFields, weight: field.count() },
  { required: ['serviceName', 'servicePort'] },
);

export type ServiceBackend = Infer<typeof serviceBackend>;

const authentication = field.closedObject(
  {
    enable: field.boolean(),
    type: field.string(),
    keyAuth: field.closedObject({ header: field.string() }),
    jwtAuth: field.closedObject({ header: field.string(), query: field.string(), cookie: field.string() }),
    ldapAuth: field.closedObject({
      ldap_uri: field.string(),
      base_dn: field.string(),
      uid: field.string(),
      use_tls: field.boolean(),
    }),
  },
  { required: ['enable', 'type'] },
);

export type Authentication = Infer<typeof authentication>;

const httpRule = field.closedObject(
  {
    name: field.text(),
    priority: field.integer(),
    match: field.anything(),
    backends: field.list(serviceBackend),
    upstreams: field.list(field.closedObject({ name: field.text(), weight: field.count() }, { required: ['name'] })),
    timeout: isTimeoutSettings,
    websocket: field.boolean(),
    plugin_config_name: field.string(),
    plugin_config_namespace: field.string(),
    plugins: field.anything(),
    authentication,
  },
  { required: ['name'] },
);

/** `match` is checked apart, so that a rule that is otherwise malformed still takes its requests. */
export type HttpRule = Infer<typeof httpRule>;

export const checkHttpRule = defineShape(httpRule, INVALID_SPEC);

const streamHost = field.matching(/^((\*\.)?[\w-]+(\.[\w-]+)*)?$/, 'a host name, which may start with "*."');

const streamMatch = field.object(
  {
    protocol: field.choice(['TCP', 'UDP']),
    match: field.closedObject({ ingressPort: field.port(), host: streamHost }, { required: ['ingressPort'] }),
  },
  { required: ['protocol', 'match'] },
);

/** The connections that a stream rule takes, read apart like the `match` of an HTTP rule. */
export type StreamMatch = Infer<typeof streamMatch>;

export const checkStreamMatch = defineShape(streamMatch, INVALID_SPEC);

export const checkStreamRule = defineShape(
  field.closedObject(
    {
      name: field.text(),
      protocol: field.anything() as TypedSchema<StreamMatch['protocol']>,
      match: field.anything(),
      backend: field.closedObject(backendFields, { required: ['serviceName', 'servicePort'] }),
      plugins: field.anything(),
    },
    { required: ['name', 'backend'] },
  ),
  INVALID_SPEC,
);
