import { validateObject } from '../../../../../dataplane/index.ts';
import { nginxConfigOf } from '../../nginx-config/config.ts';
import { NGINX_PREFIX as prefix, type Family } from '../family.ts';
import { boolean, choice, integer, seconds, type ValueType } from '../values.ts';
import { readTemplate } from './references.ts';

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
  names: ['upstream-hash-by', 'load-balance', 'service-upstream'],
  apply(reader, settings) {
    const { upstream } = settings;
    upstream.usesClusterIP = reader.read('service-upstream', boolean) || undefined;
    const key = readTemplate(reader, settings, 'upstream-hash-by');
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

/** ingress-nginx's default. */
const TRIES = 3;

const retryCases: ValueType<string[]> = {
  expected:
    'off, or some of error, timeout, invalid_header, non_idempotent and http_502 or the like, with spaces between',
  parse(given) {
    const words = given.split(/\s+/);
    const isCase = (word: string): boolean =>
      /^(?:off|error|timeout|invalid_header|non_idempotent|http_(?:50[0234]|40[34]|429))$/.test(word);
    return words.every(isCase) ? words : undefined;
  },
};

export const retries: Family = {
  prefix,
  names: ['proxy-next-upstream', 'proxy-next-upstream-tries', 'proxy-next-upstream-timeout'],
  apply(reader, settings) {
    const { upstream } = settings;
    // 0 is no limit, which without `retries` is each endpoint once.
    const tries = reader.read('proxy-next-upstream-tries', integer(0));
    if (tries) upstream.retries = tries - 1;
    upstream.retry_timeout = reader.read('proxy-next-upstream-timeout', integer(0)) || undefined;

    const cases = reader.read('proxy-next-upstream', retryCases);
    if (cases === undefined) return;
    if (cases.includes('off')) return void (upstream.retries = 0);
    if (tries === undefined) upstream.retries = TRIES - 1;
    settings.retryOn = {
      failure: cases.includes('error') || cases.includes('invalid_header'),
      timeout: cases.includes('timeout'),
      codes: cases.filter((word) => word.startsWith('http_')).map((word) => Number(word.slice('http_'.length))),
      non_idempotent: cases.includes('non_idempotent') || nginxConfigOf(reader.scope).retriesNonIdempotent,
    };
  },
};
