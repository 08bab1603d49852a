import type { JsonObject } from '../../../dataplane/index.ts';
import { isTimeoutSettings, type TimeoutSettings } from '../policies/upstream-settings.ts';
import { defineShape, is } from '../shape.ts';
import { INVALID_SPEC } from './ownership.ts';

export interface ServiceBackend {
  serviceName: string;
  servicePort: number | string;
  resolveGranularity?: 'endpoint' | 'endpoints' | 'service';
  weight?: number;
  subset?: string;
}

export interface Authentication {
  enable: boolean;
  type: string;
  keyAuth?: JsonObject;
  jwtAuth?: JsonObject;
  ldapAuth?: JsonObject;
}

/** Without `match`, which is read apart so that a rule that is otherwise malformed still takes its requests. */
export interface HttpRule {
  name: string;
  priority?: number;
  backends?: ServiceBackend[];
  upstreams?: { name: string; weight?: number }[];
  timeout?: TimeoutSettings;
  websocket?: boolean;
  plugin_config_name?: string;
  plugin_config_namespace?: string;
  plugins?: unknown;
  authentication?: Authentication;
}

/** The connections that a stream rule takes, read apart like the `match` of an HTTP rule. */
export interface StreamMatch {
  protocol: 'TCP' | 'UDP';
  match: { ingressPort: number; host?: string };
}

export interface StreamRule extends StreamMatch {
  backend: ServiceBackend;
  plugins?: unknown;
}

export const checkRouteSpec = defineShape<object>(
  is.object({ ingressClassName: is.text, http: is.list(is.anything), stream: is.list(is.anything) }),
  INVALID_SPEC,
);

const backendFields = {
  serviceName: is.name,
  servicePort: { ...is.port, type: ['integer', 'string'], minLength: 1 },
  resolveGranularity: is.oneOf('endpoint', 'endpoints', 'service'),
  subset: is.text,
};
const serviceBackend = is.object({ ...backendFields, weight: is.integer(0) }, 'serviceName', 'servicePort');

const authentication = is.object(
  {
    enable: is.boolean,
    type: is.text,
    keyAuth: is.object({ header: is.text }),
    jwtAuth: is.object({ header: is.text, query: is.text, cookie: is.text }),
    ldapAuth: is.object({ ldap_uri: is.text, base_dn: is.text, uid: is.text, use_tls: is.boolean }),
  },
  'enable',
  'type',
);

export const checkHttpRule = defineShape<HttpRule>(
  is.object(
    {
      name: is.name,
      priority: { type: 'integer' },
      match: is.anything,
      backends: is.list(serviceBackend),
      upstreams: is.list(is.object({ name: is.name, weight: is.integer(0) }, 'name')),
      timeout: isTimeoutSettings,
      websocket: is.boolean,
      plugin_config_name: is.text,
      plugin_config_namespace: is.text,
      plugins: is.anything,
      authentication,
    },
    'name',
  ),
  INVALID_SPEC,
);

const streamHost = is.matching(/^((\*\.)?[\w-]+(\.[\w-]+)*)?$/, 'a host name, which may start with "*."');

export const checkStreamMatch = defineShape<StreamMatch>(
  is.open(
    { protocol: is.oneOf('TCP', 'UDP'), match: is.object({ ingressPort: is.port, host: streamHost }, 'ingressPort') },
    'protocol',
    'match',
  ),
  INVALID_SPEC,
);

export const checkStreamRule = defineShape<StreamRule>(
  is.object(
    {
      name: is.name,
      protocol: is.anything,
      match: is.anything,
      backend: is.object(backendFields, 'serviceName', 'servicePort'),
      plugins: is.anything,
    },
    'name',
    'backend',
  ),
  INVALID_SPEC,
);
