/** Annotations that change which hosts an Ingress serves, and how. */
import { NGINX_PREFIX as prefix, type Family } from '../family.ts';
import { boolean, listOf, matching } from '../values.ts';

const hostNames = listOf(matching(/^(\*\.)?[\w-]+(\.[\w-]+)*$/, 'a host name, which may start with *.'));

export const otherNames: Family = {
  prefix,
  names: ['server-alias', 'from-to-www-redirect'],
  apply(reader, settings) {
    // nginx also takes spaces between them.
    const parse = (given: string): string[] | undefined => hostNames.parse(given.toLowerCase().replace(/\s+/g, ','));
    settings.aliases = reader.read('server-alias', { ...hostNames, parse });
    settings.redirectsWww = reader.read('from-to-www-redirect', boolean);
  },
};

export const passthrough: Family = {
  prefix,
  names: ['ssl-passthrough'],
  guards: true,
  apply(reader, settings) {
    settings.passesThrough = reader.read('ssl-passthrough', boolean);
  },
};
