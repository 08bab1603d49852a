/** `location`, and the `proxy_pass` that gives one a backend. */
import { emptyBlock, type Location } from '../block.ts';
import { type Definition, invalid, regexOf, unsupported } from './definition.ts';

/** Each becomes a route beside every path that it overlaps. */
const MAX_LOCATIONS = 64;
const KINDS: Record<string, Location['kind']> = {
  '': 'prefix',
  '=': 'exact',
  '^~': 'decisive',
  '~': 'regex',
  '~*': 'regex',
};
const SERVICE_URL =
  /^(https?):\/\/(([a-z0-9_-]+)(?:\.([a-z0-9-]+)(?:\.svc(?:\.cluster\.local\.?)?)?)?(?::(\d{1,5}))?)(\/[^$?#]*)?$/;

const location: Definition = {
  levels: ['server', 'path'],
  arity: [1, 2],
  hasBlock: true,
  read(directive, block, reading) {
    const { args, line } = directive;
    const [modifier = '', written = ''] = args.length === 2 ? args : /^(=|\^~|~\*?|)(.*)$/s.exec(args[0]!)!.slice(1);
    const kind = Object.hasOwn(KINDS, modifier) ? KINDS[modifier] : undefined;
    if (kind === undefined) throw invalid(directive, `has ${JSON.stringify(modifier)}, which must be =, ^~, ~ or ~*`);
    if (block.locations.length === MAX_LOCATIONS)
      throw unsupported(directive, `may stand at most ${MAX_LOCATIONS} times in a snippet`);

    const inner = emptyBlock(block.branchVariable);
    const { regex: pattern, groups } =
      kind === 'regex' ? regexOf(directive, written, modifier === '~*', reading) : { regex: written };
    const isTwin = (other: Location): boolean =>
      other.pattern === pattern && other.kind !== 'regex' && (other.kind === 'exact') === (kind === 'exact');
    if (kind !== 'regex' && block.locations.some(isTwin)) throw invalid(directive, `${written} stands twice`);
    // For `$1` and named groups.
    if (groups !== undefined) inner.rules.push({ match: { regex: pattern }, set: groups });
    reading.readInto(inner, directive, 'location');
    if (kind === 'regex' && inner.proxy?.path !== undefined) {
      throw invalid(directive, 'is a regular expression, so the URL of its proxy_pass can have no path');
    }
    block.locations.push({
      kind: kind === 'prefix' && written.startsWith('@') ? 'named' : kind,
      pattern,
      line,
      block: inner,
    });

    const deniesAll = inner.addresses[0]?.action === 'deny' && inner.addresses[0].addresses === undefined;
    const hasAnswer = inner.rules.some((rule) => rule.status !== undefined || rule.path !== undefined);
    if (inner.proxy === undefined && !deniesAll && !hasAnswer) {
      reading.warn(directive, `${written} has no proxy_pass, so as in nginx it answers 404 to those whom it admits`);
    }
  },
};

const proxyPass: Definition = {
  levels: ['location'],
  arity: [1, 1],
  read(directive, block, { namespace }) {
    if (block.proxy !== undefined) throw invalid(directive, 'may stand only once in a block');
    const [, written, host, name, itsNamespace = namespace, port, path] = SERVICE_URL.exec(directive.args[0]!) ?? [];
    if (name === undefined || itsNamespace !== namespace) {
      const forms = `http://SERVICE.${namespace}.svc.cluster.local:PORT or http://upstream_balancer`;
      throw unsupported(directive, `must name a Service of its own namespace, without variables, as ${forms}`);
    }
    const scheme = written === 'https' ? 'https' : 'http';
    if (host === 'upstream_balancer') block.proxy = { scheme, path };
    else block.proxy = { scheme, host, path, service: { name, port: Number(port ?? (scheme === 'https' ? 443 : 80)) } };
  },
};

export const LOCATIONS: Record<string, Definition> = { location, proxy_pass: proxyPass };
