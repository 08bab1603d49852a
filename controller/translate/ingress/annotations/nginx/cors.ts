import { escapeRegex } from '../../patterns.ts';
import { NGINX_PREFIX, type Family } from '../family.ts';
import { boolean, integer, listOf, matching, tokens } from '../values.ts';

const PARTS = ['allow-origin', 'allow-methods', 'allow-headers', 'expose-headers', 'allow-credentials', 'max-age'];
const METHODS = 'GET, PUT, POST, DELETE, PATCH, OPTIONS';
const HEADERS =
  'DNT,Keep-Alive,User-Agent,X-Requested-With,If-Modified-Since,Cache-Control,Content-Type,Range,Authorization';
const originList = listOf(
  matching(/^(\*|null|[a-z][\w+.-]*:\/\/(\*\.)?[\w.-]+(:\d+)?)$/i, '* or an origin, such as https://*.example.com'),
);

export const cors: Family = {
  prefix: NGINX_PREFIX,
  names: ['enable-cors', ...PARTS.map((part) => `cors-${part}`)],
  apply(reader) {
    if (!reader.read('enable-cors', boolean)) return;
    // A malformed list allows no origin.
    const origins = reader.has('cors-allow-origin') ? reader.read('cors-allow-origin', originList) : ['*'];
    const isOpen = origins?.includes('*');
    // Browsers refuse credentials beside `*`; naming each origin in its place would let every site use them.
    const asksForCredentials = reader.read('cors-allow-credentials', boolean);
    const credentials = !isOpen && (asksForCredentials ?? !reader.has('cors-allow-credentials'));
    if (isOpen && asksForCredentials) reader.unsupported('cors-allow-credentials', 'needs origins other than *');

    const list = (name: string): string | undefined => {
      const joined = reader.read(name, tokens)?.join(', ');
      return joined === '*' && credentials ? '**' : joined;
    };
    const config = {
      allow_methods: list('cors-allow-methods') ?? METHODS,
      allow_headers: list('cors-allow-headers') ?? HEADERS,
      expose_headers: list('cors-expose-headers'),
      allow_credential: credentials,
      max_age: reader.read('cors-max-age', integer(0)) ?? 1_728_000,
    };
    if (config.expose_headers === '**') {
      config.expose_headers = undefined;
      reader.unsupported('cors-expose-headers', 'is *, which browsers do not honour beside credentials');
    }
    if (origins === undefined) return;
    const allowed = isOpen ? { allow_origins: '*' } : { allow_origins_by_regex: origins.map(patternOf) };
    reader.plugin('enable-cors', 'cors', { ...allowed, ...config });
  },
};

/** A star stands for one label. */
function patternOf(origin: string): string {
  return `(?i)^${origin.split('*').map(escapeRegex).join('[a-z0-9-]+')}$`;
}
