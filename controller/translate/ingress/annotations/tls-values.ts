import { createSecureContext } from 'node:tls';
import { matching, type ValueType } from './values.ts';

export const protocols: ValueType<string[]> = {
  expected: 'some of TLSv1, TLSv1.1, TLSv1.2 and TLSv1.3, with spaces between',
  parse(given) {
    const names = given.split(/\s+/);
    return names.every((name) => /^TLSv1(?:\.[123])?$/.test(name)) ? [...new Set(names)].sort() : undefined;
  },
};

export const ciphers: ValueType<string> = {
  expected: 'a list of ciphers that OpenSSL has, with colons between',
  parse(given) {
    const list = matching(/^[\w:!+@=,. -]+$/, '').parse(given.replace(/^['"]|['"]$/g, ''));
    try {
      createSecureContext({ ciphers: list });
      return list;
    } catch {
      return undefined;
    }
  },
};
