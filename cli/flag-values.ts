import { readFileSync } from 'node:fs';
import { isIP } from 'node:net';
import type { ListenAddress } from '../dataplane/control/serve.ts';
import { systemReason } from '../dataplane/model/error.ts';
import type { ValueType } from './flags.ts';

function expected(what: string, given: string): Error {
  return new Error(`expected ${what}, not ${JSON.stringify(given)}`);
}

export function text(placeholder: string): ValueType<string> {
  return {
    placeholder,
    parse(given) {
      if (given === '') throw expected(placeholder, given);
      return given;
    },
  };
}

export function integer(min: number, max: number): ValueType<number> {
  return {
    placeholder: 'N',
    parse(given) {
      const value = /^\d+$/.test(given) ? Number(given) : NaN;
      if (!(value >= min && value <= max)) throw expected(`a whole number from ${min} to ${max}`, given);
      return value;
    },
  };
}

/** An IPv6 host stands in brackets, and is returned without them. */
export const hostPort: ValueType<{ host: string; port: number }> = {
  placeholder: 'HOST:PORT',
  parse(given) {
    const [, ipv6, name, port] = /^(?:\[([^\]]+)\]|([\w.-]+)):(\d+)$/.exec(given) ?? [];
    const host = ipv6 !== undefined && isIP(ipv6) === 6 ? ipv6 : name;
    if (host === undefined || Number(port) > 65_535) throw expected('HOST:PORT, such as 127.0.0.1:9080', given);
    return { host, port: Number(port) };
  },
};

/** `:PORT` is that port on every IPv4 address. The result names `flag`, for the error when the port is taken. */
export function listenAddress(flag: string): ValueType<ListenAddress> {
  return {
    placeholder: '[HOST]:PORT',
    parse(given) {
      try {
        return { ...hostPort.parse(given.replace(/^:(?=\d+$)/, '0.0.0.0:')), flag };
      } catch {
        throw expected('HOST:PORT or :PORT, such as 127.0.0.1:9080', given);
      }
    },
  };
}

export const addressRange: ValueType<string> = {
  placeholder: 'CIDR',
  parse(given) {
    const [, address = '', bits = '0'] = /^([^/]+)(?:\/(\d+))?$/.exec(given) ?? [];
    const family = isIP(address);
    if (family === 0 || Number(bits) > (family === 4 ? 32 : 128)) {
      throw expected('an IP address or a range such as 10.0.0.0/8', given);
    }
    return given;
  },
};

const MILLISECONDS: Record<string, number> = { ms: 1, '': 1000, s: 1000, m: 60_000, h: 3_600_000 };
const LONGEST_DURATION_MS = 24 * 3_600_000;

/** In milliseconds. A bare number is seconds. */
export const duration: ValueType<number> = {
  placeholder: 'DURATION',
  parse(given) {
    const [, amount, unit = ''] = /^(\d+(?:\.\d+)?)([a-z]*)$/.exec(given) ?? [];
    const value = Math.round(Number(amount) * Number(MILLISECONDS[unit]));
    if (!(value <= LONGEST_DURATION_MS)) throw expected('a duration of up to 24h, such as 500ms, 30s or 2m', given);
    return value;
  },
};

/** In bytes. `k`, `m` and `g` are powers of 1024, and may be spelt `Ki` or `KiB`. */
export const size: ValueType<number> = {
  placeholder: 'SIZE',
  parse(given) {
    const [, amount, unit] = /^(\d+)(?:([kmg])(?:ib?)?)?$/.exec(given.toLowerCase()) ?? [];
    const value = Number(amount) * 1024 ** (unit === undefined ? 0 : 'kmg'.indexOf(unit) + 1);
    if (!Number.isSafeInteger(value)) throw expected('a size such as 4096, 32k or 64m', given);
    return value;
  },
};

export function aboveZero(type: ValueType<number>): ValueType<number> {
  return {
    placeholder: type.placeholder,
    parse(given) {
      const value = type.parse(given);
      if (value === 0) throw expected('more than zero', given);
      return value;
    },
  };
}

/** The text of the file that the flag names. */
export const fileContent: ValueType<string> = {
  placeholder: 'FILE',
  parse(path) {
    try {
      return readFileSync(path, 'utf8');
    } catch (error) {
      throw new Error(`cannot read ${path}: ${systemReason(error)}`, { cause: error });
    }
  },
};

export function matching(placeholder: string, pattern: string, example: string): ValueType<string> {
  return {
    placeholder,
    parse(given) {
      if (new RegExp(`^${pattern}$`).test(given)) return given;
      throw new Error(`expected ${placeholder}, such as ${example}, not ${JSON.stringify(given)}`);
    },
  };
}
