/** Changes to what a backend says of its own address, in redirects and cookies. */
import { compileEach } from '../../plugin-kit/handlers/index.ts';
import {
  type Compiler,
  compileRegex,
  type Exchange,
  field,
  type HeaderList,
  type Infer,
  REGEX_CAPTURES,
  withinField,
} from '../../sdk/index.ts';

export const replacement = field.object(
  'One replacement.',
  {
    from: field.text('Text, which may hold variables.'),
    regex: field.text('A pattern. If it matches, `to` replaces the whole value.'),
    to: field.string('What takes its place. It may hold variables, and the groups of `regex`.'),
  },
  { ...field.exactlyOne('from', 'regex'), required: ['to'] },
);

type Replacement = Infer<typeof replacement>;
type Replacer = (value: string, exchange: Exchange) => string;
/** What is left of `value` once `from` is taken from its start; undefined if it does not match. */
type Remainder = (value: string, from: string) => string | undefined;

export const afterPrefix: Remainder = (value, from) => (value.startsWith(from) ? value.slice(from.length) : undefined);

const plainDomain = (domain: string): string => domain.replace(/^\./, '').toLowerCase();
export const afterDomain: Remainder = (value, from) => (plainDomain(value) === plainDomain(from) ? '' : undefined);

/** The first replacement that matches applies. */
export function compileReplacer(
  name: string,
  list: Replacement[] | undefined,
  remainderOf: Remainder,
  compiler: Compiler,
): Replacer | undefined {
  if (list === undefined) return undefined;
  const rules = compileEach(name, list, ({ from = '', regex, to }) => ({
    from: withinField('from', () => compiler.template(from)),
    regex: regex === undefined ? undefined : withinField('regex', () => compileRegex(regex)),
    to: withinField('to', () => compiler.template(to)),
  }));
  return (value, exchange) => {
    for (const { from, regex, to } of rules) {
      if (regex === undefined) {
        const rest = remainderOf(value, from(exchange));
        if (rest !== undefined) return to(exchange) + rest;
        continue;
      }
      const captures = regex.exec(value);
      if (!captures) continue;
      exchange.set(REGEX_CAPTURES, captures);
      return to(exchange);
    }
    return value;
  };
}

export function replaceInRedirects(headers: HeaderList, replace: Replacer, exchange: Exchange): void {
  const location = headers.get('location');
  if (location !== undefined) headers.set('Location', replace(location, exchange));
  const [, delay, url] = /^(.*?url=)(.*)$/i.exec(headers.get('refresh') ?? '') ?? [];
  if (url !== undefined) headers.set('Refresh', delay + replace(url, exchange));
}

export const COOKIE_DOMAIN = /(?<=;\s*domain=)[^;]*/gi;
export const COOKIE_PATH = /(?<=;\s*path=)[^;]*/gi;

export function replaceInCookies(headers: HeaderList, attribute: RegExp, replace: Replacer, exchange: Exchange): void {
  const cookies = headers.getAll('set-cookie');
  if (cookies.length === 0) return;
  headers.delete('set-cookie');
  for (const cookie of cookies) {
    headers.append(
      'Set-Cookie',
      cookie.replace(attribute, (value) => replace(value, exchange)),
    );
  }
}
