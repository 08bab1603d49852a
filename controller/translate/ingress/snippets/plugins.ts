/** Applies nginx's rules of inheritance to nested blocks, and gives a route the plugins and settings that result. */
import {
  type Expression,
  type JsonObject,
  type PluginConfigs,
  REQUEST_BUFFERING_LABEL,
  RESPONSE_BUFFERING_LABEL,
  type Route,
} from '../../../../dataplane/index.ts';
import { type Block, onlyWhen, type Options } from './block.ts';
import { typeByExtension } from './media-types.ts';

/** One of nginx's locations, with all that bears on it. */
export interface Site {
  server: Block;
  /** From the server's inward. The last is the location itself. */
  blocks: Block[];
  /** What runs before and after the location's own rules. */
  before: JsonObject[];
  after: JsonObject[];
  accessRules?: JsonObject[];
  /** Lists for address-rules that the location cannot replace, since they are another Ingress's. */
  imposed: JsonObject[];
  /** The type of a text that it returns, if the extension of its path tells. */
  contentType?: string;
}

/** ingress-nginx's. */
const DEFAULT_TYPE = 'text/html';
const DEFAULT_TIMEOUTS = { connect: 5, send: 60, read: 60 };
/** Set once the server's own rules have let the request go on to a location. */
const IN_LOCATION = 'in-location@';

/** Set to the id of the error page that answers. */
const ERROR_PAGE = 'error-page@';

/** nginx takes a list whole from the innermost block that has one. */
function innermost<Item>(blocks: Block[], listOf: (block: Block) => Item[]): Item[] {
  return blocks.map(listOf).findLast((list) => list.length > 0) ?? [];
}

export function applySite(route: Partial<Route>, site: Site): Partial<Route> {
  const options: Options = Object.assign({}, ...site.blocks.map((block) => block.options));
  const plugins = { ...route.plugins };
  // Even empty, it fails the route closed on a data plane that would ignore what a snippet adds to auth-request.
  addTo(plugins, 'rewrite-rules', rewriteRules(site, options), site.accessRules !== undefined);
  addTo(plugins, 'address-rules', { lists: [...site.imposed, ...addressLists(site.blocks)] });
  const { rules, save } = readingSavedHeaders(responseRules(site));
  addTo(plugins, 'request-headers', { rules: accumulated(site.blocks, (block) => block.incoming) });
  addTo(plugins, 'upstream-headers', { ...upstreamHeaders(site.blocks), ...(save && { save }) }, save !== undefined);
  addTo(plugins, 'response-headers', { rules });
  addTo(plugins, 'body-substitution', substitution(site.blocks, options));
  if (options.maxBodySize !== undefined) plugins['client-control'] = { max_body_size: options.maxBodySize };
  limitRate(plugins, options);
  const replacements: JsonObject = Object.assign({}, ...site.blocks.map((block) => block.replacements));
  if (Object.keys(replacements).length > 0)
    plugins['gateway-headers'] = { ...plugins['gateway-headers'], ...replacements };
  if (options.isUnlogged) plugins['access-log'] = { enabled: false };
  return { ...route, plugins: Object.keys(plugins).length > 0 ? plugins : undefined, ...transportOf(route, options) };
}

/** Adds the lists of `config` to those that the plugin has already. It is left out if all are empty, unless `isNeeded`. */
function addTo(plugins: PluginConfigs, name: string, config: JsonObject, isNeeded = false): void {
  const values = Object.entries(config).filter(
    ([, value]) => value !== undefined && !(Array.isArray(value) && value.length === 0),
  );
  if (!isNeeded && !config.internal && !values.some(([, value]) => Array.isArray(value))) return;
  const merged = { ...plugins[name] };
  for (const [key, value] of values) {
    const earlier = merged[key];
    merged[key] = Array.isArray(earlier) && Array.isArray(value) ? [...earlier, ...value] : value;
  }
  plugins[name] = merged;
}

/** Each of the two directives replaces its own part of what the annotations ask for. */
function limitRate(plugins: PluginConfigs, options: Options): void {
  const earlier = plugins['limit-rate'];
  const { rate = earlier?.rate, rateAfter: after = earlier?.after ?? 0 } = options;
  if (rate) plugins['limit-rate'] = { rate, after };
  else delete plugins['limit-rate'];
}

function rewriteRules(site: Site, options: Options): JsonObject {
  const { server, blocks, before, after, accessRules = [], contentType } = site;
  const typed = (rules: JsonObject[], type = DEFAULT_TYPE): JsonObject[] =>
    rules.map((rule) => (rule.body === undefined ? rule : { ...rule, content_type: type }));
  const { rules, limit, isInternal } = blocks.at(-1)!;
  const unlimited = limit === undefined ? [] : [['request_method', 'in', limit.methods]];
  const own = typed(rules, contentType ?? options.defaultType).map((rule) => onlyWhen(rule, unlimited));
  return {
    entry_rules: typed(server.rules, server.options.defaultType),
    rules: [...(answersApart(site) ? [{ set: { [IN_LOCATION]: '1' } }] : []), ...before, ...own, ...after],
    access_rules: accessRules,
    error_rules: innermost(blocks, (block) => block.errorPages).map(
      ({ id, statuses, rules: answers, block, target = '' }) => ({
        statuses,
        from_upstream: options.interceptsErrors ?? false,
        rules: [
          { set: { [ERROR_PAGE]: id } },
          ...typed(answers, typeByExtension(target) ?? block?.options.defaultType ?? server.options.defaultType),
        ],
      }),
    ),
    ...(isInternal && { internal: true }),
    ...(options.absoluteRedirects === false && { absolute_redirects: false }),
  };
}

export function addressLists(blocks: Block[]): JsonObject[] {
  const rules = innermost(blocks, (block) => block.addresses);
  const { limit } = blocks.at(-1)!;
  if (limit === undefined || limit.addresses.length === 0) return rules.length > 0 ? [{ rules }] : [];
  const limited = { when: [['request_method', '!', 'in', limit.methods]], rules: limit.addresses };
  return rules.length > 0 ? [{ when: [['request_method', 'in', limit.methods]], rules }, limited] : [limited];
}

/** What `listOf` gives for each block in turn, and then for the location's `if` that held last. */
function accumulated(blocks: Block[], listOf: (block: Block) => JsonObject[]): JsonObject[] {
  const { branches, branchVariable } = blocks.at(-1)!;
  const conditional = branches.flatMap(({ id, block }) =>
    listOf(block).map((entry) => onlyWhen(entry, [[branchVariable, '==', id]])),
  );
  return [...blocks.flatMap(listOf), ...conditional];
}

/** What `listOf` gives for the innermost block that has it, which may be the location's `if` that held last. */
function replaced(blocks: Block[], listOf: (block: Block) => JsonObject[] | undefined): JsonObject[] {
  const { branches, branchVariable } = blocks.at(-1)!;
  const replacing = branches.filter(({ block }) => listOf(block) !== undefined);
  const otherwise: Expression =
    replacing.length === 0 ? [] : [[branchVariable, '!', 'in', replacing.map(({ id }) => id)]];
  return [
    ...(blocks.map(listOf).findLast((list) => list !== undefined) ?? []).map((entry) => onlyWhen(entry, otherwise)),
    ...replacing.flatMap(({ id, block }) =>
      listOf(block)!.map((entry) => onlyWhen(entry, [[branchVariable, '==', id]])),
    ),
  ];
}

function upstreamHeaders(blocks: Block[]): JsonObject {
  return { set: innermost(blocks, (block) => block.upstream), hide: innermost(blocks, (block) => block.hide) };
}

/** In the order of nginx's filters. */
function headerRules(blocks: Block[]): JsonObject[] {
  return [
    ...accumulated(blocks, (block) => block.changedHeaders),
    ...replaced(blocks, (block) => block.expiry),
    ...replaced(blocks, ({ addedHeaders }) => (addedHeaders.length > 0 ? addedHeaders : undefined)),
  ];
}

/** Whether the server may answer by itself, and that answer must go without the location's headers. */
function answersApart({ server, blocks }: Site): boolean {
  return server.rules.some((rule) => rule.status !== undefined) && headerRules(blocks.slice(1)).length > 0;
}

function responseRules(site: Site): JsonObject[] {
  const pages = new Map(
    innermost(site.blocks, (block) => block.errorPages).flatMap(({ id, block }) => (block ? [[id, block]] : [])),
  );
  if (pages.size === 0) return usualResponseRules(site);
  return [
    ...usualResponseRules(site).map((rule) => onlyWhen(rule, [[ERROR_PAGE, '!', 'in', [...pages.keys()]]])),
    ...[...pages].flatMap(([id, block]) =>
      headerRules([site.server, block]).map((rule) => onlyWhen(rule, [[ERROR_PAGE, '==', id]])),
    ),
  ];
}

function usualResponseRules(site: Site): JsonObject[] {
  const rules = headerRules(site.blocks);
  if (!answersApart(site)) return rules;
  return [
    ...headerRules([site.server]).map((rule) => onlyWhen(rule, [[IN_LOCATION, '==', null]])),
    ...rules.map((rule) => onlyWhen(rule, [[IN_LOCATION, '==', '1']])),
  ];
}

/** nginx's `$upstream_http_NAME` is what the backend sent, also once the header has been hidden or changed. */
function readingSavedHeaders(rules: JsonObject[]): { rules: JsonObject[]; save?: JsonObject } {
  const save: JsonObject = {};
  const saved = (reference: string, name: string): string => {
    save[`saved@${name}`] = reference;
    return `\${saved@${name}}`;
  };
  const changed = rules.map((rule) =>
    typeof rule.value === 'string' ? { ...rule, value: rule.value.replace(/\$\{upstream_http_(\w+)\}/g, saved) } : rule,
  );
  return Object.keys(save).length === 0 ? { rules } : { rules: changed, save };
}

function substitution(blocks: Block[], options: Options): JsonObject {
  const substitutions = innermost(blocks, (block) => block.substitutions);
  if (substitutions.length === 0) return {};
  const { substitutesOnce: once = true, substitutedTypes = ['text/html'], keepsLastModified = false } = options;
  return { substitutions, once, content_types: substitutedTypes, keep_last_modified: keepsLastModified };
}

function transportOf(route: Partial<Route>, options: Options): Pick<Route, 'timeout' | 'labels'> {
  const { connectTimeout, sendTimeout, readTimeout, requestBuffering, responseBuffering } = options;
  let { timeout, labels } = route;
  if (connectTimeout ?? sendTimeout ?? readTimeout) {
    const { connect, send, read } = timeout ?? DEFAULT_TIMEOUTS;
    timeout = { connect: connectTimeout ?? connect, send: sendTimeout ?? send, read: readTimeout ?? read };
  }
  if (requestBuffering !== undefined)
    labels = { ...labels, [REQUEST_BUFFERING_LABEL]: requestBuffering ? 'on' : 'off' };
  if (responseBuffering !== undefined)
    labels = { ...labels, [RESPONSE_BUFFERING_LABEL]: responseBuffering ? 'on' : 'off' };
  return { timeout, labels };
}
