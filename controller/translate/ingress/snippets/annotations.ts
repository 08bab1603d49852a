/** Reads the three snippets of one Ingress. What they do on a path is decided with its routes. */
import { hash } from 'node:crypto';
import type { Expression, JsonObject } from '../../../../dataplane/index.ts';
import { type Family, NGINX_PREFIX, type Settings } from '../annotations/family.ts';
import type { Reader } from '../annotations/reader.ts';
import { INGRESS } from '../spec.ts';
import type { Block } from './block.ts';
import type { Level } from './directives/definition.ts';
import { linkErrorPages } from './directives/responses.ts';
import { AUTH_WAIVED } from './directives/rewriting.ts';
import { type Directive, parseSnippet, SnippetError } from './parser.ts';
import { definedVariables, readSnippet, type Surroundings } from './read.ts';

export interface Snippets {
  /** Of the configuration-snippet. */
  path?: Block;
  /** Without a block if it cannot be used. Equal texts have equal ids. */
  server?: { id: string; block?: Block };
  /** For the access phase, before the authorisation service is asked. */
  authRules?: JsonObject[];
  /** The templates of the variables that the snippets define, by name. */
  variables: Map<string, string>;
  /** Those of `PATH_VARIABLES` that the snippets name, to the data plane's names. */
  pathVariables: Record<string, string>;
  readsCaptures: boolean;
}

/** What ingress-nginx sets at the start of each path's location. */
const PATH_VARIABLES = [
  'namespace',
  'ingress_name',
  'service_name',
  'service_port',
  'location_path',
  'proxy_upstream_name',
  'proxy_host',
];
const LEVELS = { 'configuration-snippet': 'path', 'server-snippet': 'server', 'auth-snippet': 'auth' } satisfies Record<
  string,
  Level
>;
type Name = keyof typeof LEVELS;
const NAMES = Object.keys(LEVELS) as Name[];
const MAX_REPORTED = 10;
const MAX_AUTH_TIMEOUT_MS = 60_000;

export const snippets: Family = {
  prefix: NGINX_PREFIX,
  names: NAMES,
  guards: true,
  apply(reader, settings) {
    // Charts leave them empty for none.
    const texts = new Map(
      NAMES.flatMap((name) => (reader.verbatim(name)?.trim() ? [[name, reader.verbatim(name)!] as const] : [])),
    );
    if (texts.size === 0) return;
    if (reader.scope.options.disableSnippets) {
      for (const name of texts.keys())
        reader.unsupported(name, "is a snippet, and the gateway's operator has turned snippets off");
      return;
    }
    const trees = new Map([...texts].map(([name, text]) => [name, parsed(reader, name, text)]));
    const serverText = texts.get('server-snippet');
    const serverId = serverText && hash('sha256', serverText.trim()).slice(0, 12);
    // Variables are private, or one Ingress could set what another's guard reads. Copies of a server-snippet are one.
    const qualify = (name: string): string => `${serverId ?? reader.ingressName}@${name.toLowerCase()}`;
    const allText = [...texts.values()].join('\n');
    const ofPath = PATH_VARIABLES.filter((name) => new RegExp(`\\$\\{?${name}\\b`, 'i').test(allText));
    const names = [...ofPath, ...[...trees.values()].flatMap((tree) => definedVariables(tree ?? []))];
    const variables = new Map(names.map((name) => [name, `\${${qualify(name)}}`]));
    const surroundings = { namespace: reader.namespace, variables, qualify };
    const read = (name: Name, outer?: Block): Block | undefined =>
      blockOf(reader, name, trees.get(name), surroundings, outer);
    const server = read('server-snippet');
    const path = read('configuration-snippet', server);
    const auth = read('auth-snippet');

    settings.snippets = {
      path,
      server: serverId === undefined ? undefined : { id: serverId, block: server },
      authRules: auth && applyAuthSnippet(reader, settings, auth, qualify(AUTH_WAIVED)),
      variables,
      pathVariables: Object.fromEntries(ofPath.map((name) => [name, qualify(name)])),
      readsCaptures: /\$\{?[1-9]/.test(allText),
    };
    if (path !== undefined) applyAuthVariables(reader, settings, path);
  },
};

function report(reader: Reader, name: Name, { line, message, isUnsupported }: SnippetError): void {
  if (isUnsupported) reader.unsupported(name, `line ${line}: ${message}`);
  else reader.invalid(name, `line ${line}: ${message}`);
}

function parsed(reader: Reader, name: Name, text: string): Directive[] | undefined {
  try {
    return parseSnippet(text);
  } catch (error) {
    if (!(error instanceof SnippetError)) throw error;
    return void report(reader, name, error);
  }
}

function blockOf(
  reader: Reader,
  name: Name,
  tree: Directive[] | undefined,
  surroundings: Surroundings,
  outer: Block | undefined,
): Block | undefined {
  if (tree === undefined) return undefined;
  const { block, errors, warnings } = readSnippet(tree, LEVELS[name], surroundings);
  errors.push(...linkErrorPages(block, [...block.locations, ...(outer?.locations ?? [])]));
  for (const error of errors.slice(0, MAX_REPORTED)) report(reader, name, error);
  for (const warning of warnings.slice(0, MAX_REPORTED)) reader.warn(name, warning);
  return errors.length === 0 ? block : undefined;
}

function extendAuthRequest(reader: Reader, settings: Settings, name: Name, fields: JsonObject): void {
  const config = { ...settings.sharedPlugins['auth-request'], ...fields };
  if (reader.isValid(name, 'auth-request', config)) settings.sharedPlugins['auth-request'] = config;
}

function applyAuthVariables(reader: Reader, settings: Settings, { authVariables: variables }: Block): void {
  if (Object.keys(variables).length === 0) return;
  if ('auth-request' in settings.sharedPlugins)
    extendAuthRequest(reader, settings, 'configuration-snippet', { variables });
  else reader.warn('configuration-snippet', 'auth_request_set needs auth-url; its variables stay empty');
}

/** Returns the rules that run before the call. */
function applyAuthSnippet(reader: Reader, settings: Settings, block: Block, waived: string): JsonObject[] | undefined {
  const { annotations = {} } = reader.scope.get(INGRESS, reader.namespace, reader.ingressName)!.metadata;
  if (!(`${NGINX_PREFIX}auth-url` in annotations))
    return void reader.unsupported('auth-snippet', 'needs auth-url', false);
  const current = settings.sharedPlugins['auth-request'];
  if (current === undefined)
    return void reader.unsupported('auth-snippet', 'needs an auth-url that must admit every request');
  const { rules, upstream, options } = block;
  if (current.signin_uri !== undefined && rules.some(({ status }) => status === 401)) {
    reader.warn('auth-snippet', 'its return 401 reaches the client as it is, and does not lead to auth-signin');
  }

  const headers: Record<string, string[]> = {};
  for (const { name, value } of upstream)
    headers[name] = [...(Object.hasOwn(headers, name) ? headers[name]! : []), value];
  const meta = (current._meta ?? {}) as JsonObject;
  const filter = [...((meta.filter ?? []) as Expression), [waived, '==', null]];
  extendAuthRequest(reader, settings, 'auth-snippet', {
    ...(upstream.length > 0 && { set_headers: { ...(current.set_headers as JsonObject), ...headers } }),
    ...(options.authMethod && { method: options.authMethod.toUpperCase() }),
    ...(options.readTimeout && { timeout: Math.min(Math.ceil(options.readTimeout * 1000), MAX_AUTH_TIMEOUT_MS) }),
    ...(rules.some((rule) => rule.stop !== undefined) && { _meta: { ...meta, filter } }),
  });
  return rules;
}
