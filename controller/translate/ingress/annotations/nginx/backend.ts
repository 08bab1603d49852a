import { validateObject } from '../../../../../dataplane/index.ts';
import { NGINX_PREFIX as prefix, type Family } from '../family.ts';
import { boolean, choice, integer, seconds, text } from '../values.ts';

const schemes = choice({ HTTP: 'http', HTTPS: 'https', GRPC: 'grpc', GRPCS: 'grpcs' });

export const protocol: Family = {
  prefix,
  names: ['backend-protocol'],
  // Falling back to plain HTTP could send in the clear what was meant for TLS.
  guards: true,
  apply(reader, { upstream }) {
    const given = reader.verbatim('backend-protocol')!.trim().toUpperCase();
    if (['FCGI', 'AJP', 'AUTO_HTTP'].includes(given)) {
      reader.unsupported('backend-protocol', `is ${given}, and Sluice takes ${schemes.expected}`);
    } else {
      upstream.scheme = reader.read('backend-protocol', schemes);
    }
  },
};

export const timeouts: Family = {
  prefix,
  names: ['proxy-connect-timeout', 'proxy-send-timeout', 'proxy-read-timeout'],
  apply(reader, settings) {
    const given = timeouts.names.map((name) => reader.read(name, seconds));
    const others = settings.timeout ?? { connect: 5, send: 60, read: 60 };
    const [connect = others.connect, send = others.send, read = others.read] = given;
    if (given.some(Boolean)) settings.timeout = { connect, send, read };
  },
};

export const balancing: Family = {
  prefix,
  names: ['upstream-hash-by', 'load-balance', 'service-upstream', 'proxy-next-upstream-tries'],
  apply(reader, { upstream }) {
    upstream.usesClusterIP = reader.read('service-upstream', boolean) || undefined;
    // 0 is no limit, which without `retries` is each endpoint once.
    const tries = reader.read('proxy-next-upstream-tries', integer(0));
    if (tries) upstream.retries = tries - 1;

    const key = reader.read('upstream-hash-by', text);
    if (key === undefined) {
      upstream.type = reader.read('load-balance', choice({ round_robin: 'roundrobin', ewma: 'ewma' }));
      return;
    }
    const hashing = { type: 'chash', key };
    const [error] = validateObject('upstreams', { id: 'checked', nodes: [], hash_on: 'vars_combinations', ...hashing });
    if (error === undefined) Object.assign(upstream, hashing);
    else reader.invalid('upstream-hash-by', error.reason);
  },
};
