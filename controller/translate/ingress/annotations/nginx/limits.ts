import { NGINX_PREFIX as prefix, type Family } from '../family.ts';
import { addressRanges, integer, size } from '../values.ts';

/** Before authentication, as in nginx, so that they hold back guesses at passwords too. */
const RATE_PRIORITY = 3100;

export const bodySize: Family = {
  prefix,
  names: ['proxy-body-size'],
  apply(reader) {
    const bytes = reader.read('proxy-body-size', size);
    if (bytes !== undefined) reader.plugin('proxy-body-size', 'client-control', { max_body_size: bytes });
  },
};

export const rates: Family = {
  prefix,
  names: [
    'limit-rps',
    'limit-rpm',
    'limit-connections',
    'limit-burst-multiplier',
    'limit-whitelist',
    'limit-allowlist',
  ],
  apply(reader) {
    const exempt = ['limit-whitelist', 'limit-allowlist'].flatMap((name) => reader.read(name, addressRanges) ?? []);
    const filter = exempt.length > 0 ? [['remote_addr', '!', 'ipmatch', exempt]] : undefined;
    const common = { key: 'remote_addr', _meta: { priority: RATE_PRIORITY, filter } };

    const conn = reader.read('limit-connections', integer(0));
    const seats = { ...common, conn, burst: 0, default_conn_delay: 1 };
    if (conn) reader.plugin('limit-connections', 'limit-conn', seats, 'sharedPlugins');

    const perSecond = reader.read('limit-rps', integer(0));
    const perMinute = reader.read('limit-rpm', integer(0));
    if (perSecond && perMinute) reader.unsupported('limit-rpm', 'cannot go with limit-rps');
    const count = perSecond || perMinute;
    if (!count) return;
    const burst = count * (reader.read('limit-burst-multiplier', integer(1)) ?? 5);
    const bucket = { ...common, rate: perSecond || count / 60, burst, nodelay: true };
    reader.plugin(perSecond ? 'limit-rps' : 'limit-rpm', 'limit-req', bucket, 'sharedPlugins');
  },
};
