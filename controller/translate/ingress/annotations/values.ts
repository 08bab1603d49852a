/** The types of annotations' values. */
import { isIP } from 'node:net';

export interface ValueType<Value> {
  /** Completes "must be". */
  expected: string;
  /** Undefined for text that is not of the type. */
  parse(given: string): Value | undefined;
}

export const text: ValueType<string> = { expected: 'text that is not empty', parse: (given) => given || undefined };

export function matching(pattern: RegExp, expected: string): ValueType<string> {
  return { expected, parse: (given) => (pattern.test(given) ? given : undefined) };
}

/** In any letter case. */
export function choice<const Value>(values: Record<string, Value>): ValueType<Value> {
  return {
    expected: `one of ${Object.keys(values).join(', ')}`,
    parse: (given) => Object.entries(values).find(([name]) => name.toLowerCase() === given.toLowerCase())?.[1],
  };
}

export function integer(minimum: number, maximum = 2 ** 31 - 1): ValueType<number> {
  return {
    expected: `a whole number from ${minimum} to ${maximum}`,
    parse: (given) => (/^\d+$/.test(given) && +given >= minimum && +given <= maximum ? +given : undefined),
  };
}

export function listOf(item: ValueType<string>): ValueType<string[]> {
  return {
    expected: `a list with commas between, each item ${item.expected}`,
    parse(given) {
      const items = given.split(',').flatMap((part) => part.trim() || []);
      const values = items.flatMap((part) => item.parse(part) ?? []);
      return values.length > 0 && values.length === items.length ? [...new Set(values)] : undefined;
    },
  };
}

/** APISIX's controller takes `True` for false, so neither reading of it would be safe. */
export const strictBoolean: ValueType<boolean> = {
  expected: '"true" or "false"',
  parse: (given) => (given === 'true' || given === 'false' ? given === 'true' : undefined),
};

export const boolean: ValueType<boolean> = {
  ...choice({ true: true, false: false, t: true, f: false, 1: true, 0: false }),
  expected: strictBoolean.expected,
};

export const seconds: ValueType<number> = {
  expected: 'whole seconds above 0, such as 30',
  parse: (given) => integer(1, 2_000_000).parse(given.replace(/s$/, '')),
};

export const size: ValueType<number> = {
  expected: 'a size, such as 512k, 8m or 1g',
  parse(given) {
    const [, amount, unit = ''] = /^(\d{1,15})([kmg]?)$/.exec(given.toLowerCase()) ?? [];
    const bytes = Number(amount) * 1024 ** ['', 'k', 'm', 'g'].indexOf(unit);
    return Number.isSafeInteger(bytes) ? bytes : undefined;
  },
};

export const token = matching(/^[\w!#$%&'*+.^`|~-]+$/, 'a name without spaces or separators');
export const tokens = listOf(token);

export const addressRanges = listOf({
  expected: 'an IP address or a CIDR block',
  parse(given) {
    const [, address = '', bits = '0'] = /^([^/]+)(?:\/(\d{1,3}))?$/.exec(given) ?? [];
    const version = isIP(address);
    return version !== 0 && +bits <= (version === 4 ? 32 : 128) ? given : undefined;
  },
});

const UNIT_SECONDS: Record<string, number> = { ms: 0.001, '': 1, s: 1, m: 60, h: 3600, d: 86_400 };

/** In seconds. */
export const duration: ValueType<number> = {
  expected: 'a time above 0 and up to a day, such as 30, 30s or 5m',
  parse(given) {
    const [, amount, unit = ''] = /^(\d+)(ms|[smhd])?$/.exec(given) ?? [];
    const value = Number(amount) * UNIT_SECONDS[unit]!;
    return value > 0 && value <= UNIT_SECONDS.d! ? value : undefined;
  },
};

export const onOrOff = choice({ on: true, off: false });
export const objectName = matching(/^([a-z0-9-]+\/)?[\w.-]+$/, 'a name, or NAMESPACE/NAME');
export const fullName = matching(/^[a-z0-9-]+\/[\w.-]+$/, 'NAMESPACE/NAME');
