import { APISIX_PREFIX as prefix, type Family } from '../family.ts';
import { choice, integer, matching, seconds, strictBoolean } from '../values.ts';

const DEFAULT_TIMEOUT = 60;
const scheme = choice({ http: 'http', https: 'https', grpc: 'grpc', grpcs: 'grpcs' });

export const serviceNamespace: Family = {
  prefix,
  names: ['svc-namespace'],
  apply(reader, settings) {
    settings.serviceNamespace = reader.read('svc-namespace', matching(/^[a-z0-9-]+$/, 'the name of a namespace'));
  },
};

export const upstream: Family = {
  prefix,
  names: [
    'upstream-scheme',
    'upstream-retries',
    'upstream-connect-timeout',
    'upstream-read-timeout',
    'upstream-send-timeout',
    'enable-websocket',
  ],
  apply(reader, settings) {
    settings.websocket = reader.read('enable-websocket', strictBoolean) ?? settings.websocket;
    settings.upstream.scheme = reader.read('upstream-scheme', scheme);

    const retries = reader.read('upstream-retries', integer(0));
    if (retries === 0)
      reader.unsupported('upstream-retries', 'is 0, which means unset; a BackendTrafficPolicy can set 0');
    else settings.upstream.retries = retries;

    const given = ['connect', 'send', 'read'].map((step) => reader.read(`upstream-${step}-timeout`, seconds));
    const [connect = DEFAULT_TIMEOUT, send = DEFAULT_TIMEOUT, read = DEFAULT_TIMEOUT] = given;
    if (given.some(Boolean)) settings.timeout = { connect, send, read };
  },
};
