import { NGINX_PREFIX, type Family } from '../annotations/family.ts';

export type Snippets = Record<string, never>;

export const snippets: Family = {
  prefix: NGINX_PREFIX,
  names: ['configuration-snippet', 'server-snippet', 'auth-snippet'],
  guards: true,
  apply(reader) {
    for (const name of snippets.names)
      if (reader.has(name)) reader.unsupported(name, 'is not an annotation that Sluice honours');
  },
};
