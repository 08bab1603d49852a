/** The directives that replace an error response, or mend the addresses in a backend's. */
import { integer } from '../../annotations/values.ts';
import type { Block, ErrorPage, Location } from '../block.ts';
import { SnippetError } from '../parser.ts';
import { type Definition, invalid, MAIN_LEVELS, regexOf, templateOf, unsupported, valueOf } from './definition.ts';

const REDIRECTS = [301, 302, 303, 307, 308];

const errorPage: Definition = {
  levels: MAIN_LEVELS,
  arity: [2, Infinity],
  read(directive, block, reading) {
    const words = [...directive.args];
    const target = words.pop()!;
    const code = words.at(-1)!.startsWith('=') ? words.pop()!.slice(1) : undefined;
    if (words.length === 0) throw invalid(directive, 'needs a status');
    const statuses = words.map((word) => valueOf(directive, word, integer(300, 599)));
    const status = code ? valueOf(directive, code, integer(200, 599)) : undefined;
    const page = { id: reading.nextId(), line: directive.line };
    if (/^(?:https?:\/\/|\$scheme)/.test(target)) {
      const redirect = {
        redirect: templateOf(directive, target, reading),
        status: REDIRECTS.includes(status!) ? status! : 302,
      };
      block.errorPages.push({ ...page, statuses, rules: [redirect] });
    } else if (/^[/@][^$?]*$/.test(target)) {
      // Without `=`, a page is sent with the status that it replaces.
      if (code !== undefined) block.errorPages.push({ ...page, statuses, target, status, rules: [] });
      else
        block.errorPages.push(
          ...statuses.map((each) => ({ ...page, statuses: [each], target, status: each, rules: [] })),
        );
    } else {
      throw unsupported(directive, 'takes a URL, or the path or name of a location');
    }
  },
};

/** Gives the error pages within `block` the rules of their locations, which may stand later or in another snippet. */
export function linkErrorPages(block: Block, locations: Location[]): SnippetError[] {
  const pages = [block, ...block.locations.map((location) => location.block)].flatMap(({ errorPages }) => errorPages);
  const unlinked = new Map(pages.filter((page) => !link(page, locations)).map((page) => [page.id, page]));
  const needs =
    "needs a location of just that name or path, which ends in a return; for a backend's page, use custom-http-errors";
  return [...unlinked.values()].map(
    ({ line, target }) => new SnippetError(line, `error_page ${target} ${needs}`, true),
  );
}

function link(page: ErrorPage, locations: Location[]): boolean {
  if (page.target === undefined) return true;
  const block = locations.find(({ kind, pattern }) => kind !== 'regex' && pattern === page.target)?.block;
  const last = block?.rules.at(-1);
  if (block === undefined || last?.status === undefined || last.when !== undefined || last.match !== undefined)
    return false;
  if (block.rules.some(({ path, stop }) => path !== undefined || stop !== undefined)) return false;
  page.rules = block.rules.map((rule) =>
    rule.body !== undefined && page.status ? { ...rule, status: page.status } : rule,
  );
  page.block = { ...block, errorPages: [] };
  return true;
}

function replacing(list: keyof Block['replacements']): Definition {
  return {
    levels: MAIN_LEVELS,
    arity: [1, 2],
    read(directive, { replacements }, reading) {
      const [from = '', written] = directive.args;
      if (written === undefined && from !== 'off')
        throw unsupported(directive, 'takes off, or a text and its replacement');
      if (written === undefined) return void (replacements[list] = []);
      if (from === '') throw invalid(directive, 'needs a text to replace');
      const origin = list === 'redirects' && written.startsWith('/') ? '$pass_access_scheme://$http_host' : '';
      const to = templateOf(directive, origin + written, reading);
      const [, tilde, pattern = ''] = /^(~\*?)(.+)$/s.exec(from) ?? [];
      if (tilde === undefined)
        return void (replacements[list] ??= []).push({ from: templateOf(directive, from, reading), to });
      const { regex, groups } = regexOf(directive, pattern, tilde === '~*' || list === 'cookie_domains', reading);
      if (Object.keys(groups).length > 0) throw unsupported(directive, 'takes no named groups; use $1 to $9');
      (replacements[list] ??= []).push({ regex, to });
    },
  };
}

export const RESPONSES: Record<string, Definition> = {
  error_page: errorPage,
  proxy_redirect: replacing('redirects'),
  proxy_cookie_domain: replacing('cookie_domains'),
  proxy_cookie_path: replacing('cookie_paths'),
};
