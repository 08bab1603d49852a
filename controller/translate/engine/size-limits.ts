/** A Gateway's config travels in one push, so no resource and no namespace may make it too large for all the others. */
import { type Change, compareText, type Fault, type Route } from '../../../dataplane/index.ts';
import { keyOf, refOf, type Resource } from '../../resource.ts';
import { describeProblems, errorAt, faultOf } from '../conditions.ts';
import type { Status } from '../contract.ts';
import { bytesOfPlugins, shareLargePlugins } from './large-plugins.ts';
import type { Output } from './output.ts';
import { refusedStatus } from './schema-errors.ts';
import { defineQuery, type Scope } from './scope.ts';

const MIB = 1024 * 1024;
const MAX_RESOURCE_BYTES = 8 * MIB;
const MAX_NAMESPACE_BYTES = 32 * MIB;
/** Smaller resources are left out of a namespace's total, so that changing one makes no other translate again. */
const COUNTED_BYTES = 64 * 1024;
/** What the routes of a refused resource may still take. */
const MAX_REFUSED_BYTES = MIB;
const TOO_LARGE = 'TooLarge';

const sizesTopic = (namespace: string): string => `large config in ${namespace}`;

/** The resources and shared plugin configs that do not fit in a namespace's total: the largest ones. */
const overflowOf = defineQuery((scope, namespace: string): string[] => {
  const items = scope.noted(sizesTopic(namespace)).map((note) => JSON.parse(note) as [key: string, bytes: number]);
  let total = 0;
  return items
    .sort((left, right) => left[1] - right[1] || compareText(left[0], right[0]))
    .filter(([, bytes]) => (total += bytes) > MAX_NAMESPACE_BYTES)
    .map(([key]) => key);
});

/** Shares the large plugins in `output`, and fails the resource closed if it is still too large. Returns its status. */
export function applySizeLimits(
  scope: Scope,
  resource: Resource,
  output: Output,
  status: Status | undefined,
): Status | undefined {
  // Every namespace depends on a Gateway, and refusing it would hurt them all.
  if (output.ownedGateway !== undefined) return status;
  const ownDemands = output.demands.length;
  const excess = findExcess(scope, resource, output, shareLargePlugins(output));
  if (excess === undefined) return status;

  const suggestion = 'use smaller plugins, or fewer rules that repeat them';
  const problem = errorAt(TOO_LARGE, 'spec', excess, { suggestion });
  output.report(problem);
  output.demands.length = ownDemands;
  failClosed(output, faultOf([problem]));
  return status && refusedStatus(resource, status, TOO_LARGE, describeProblems([problem]));
}

function findExcess(scope: Scope, resource: Resource, output: Output, shared: Map<string, number>): string | undefined {
  const sharedBytes = [...shared.values()].reduce((sum, bytes) => sum + bytes, 0);
  const ownBytes = bytesOf(output, MAX_RESOURCE_BYTES);
  if (ownBytes + sharedBytes > MAX_RESOURCE_BYTES) {
    return `translates to more than ${MAX_RESOURCE_BYTES / MIB} MiB of config`;
  }
  const items = [...shared];
  if (ownBytes >= COUNTED_BYTES) items.push([keyOf(refOf(resource)), ownBytes]);
  if (items.length === 0) return undefined;

  const { namespace = '' } = resource.metadata;
  // Noted whether or not they fit, or a refusal would make room and so undo itself.
  for (const item of items) output.note(sizesTopic(namespace), JSON.stringify(item));
  const overflow = new Set(overflowOf(scope, namespace));
  if (!items.some(([key]) => overflow.has(key))) return undefined;
  return `is among the largest in namespace ${namespace}, whose config is over ${MAX_NAMESPACE_BYTES / MIB} MiB in all`;
}

/** What the objects add to pushes. It stops counting once that is over `limit`. */
function bytesOf({ objects }: Output, limit: number): number {
  let total = 0;
  for (const { change } of objects) {
    const { plugins, backends = [], ...rest } = change.value as Route;
    total += Buffer.byteLength(JSON.stringify(rest)) + bytesOfPlugins(plugins);
    for (const { plugins: own, ...backend } of backends) total += JSON.stringify(backend).length + bytesOfPlugins(own);
    if (total > limit) break;
  }
  return total;
}

const NAMING_FIELDS = ['id', 'name', 'origin', 'username', 'sni', 'snis', 'listeners', 'type'];
const PLACE_FIELDS = [
  ...NAMING_FIELDS,
  ...['uri', 'uris', 'paths', 'host', 'hosts', 'methods', 'priority', 'rank', 'server_addr', 'server_port'],
];
const MATCH_FIELDS = [...PLACE_FIELDS, 'vars', 'remote_addr', 'remote_addrs', 'filter_func'];

/**
 * Keeps of each object only what selects its requests, and has it answer them with `fault`. If the conditions are what is
 * too large they go too, since a route that takes too much is safer than one whose requests fall through to another.
 */
function failClosed(output: Output, fault: Fault): void {
  const objects = output.objects.splice(0);
  for (const fields of [MATCH_FIELDS, PLACE_FIELDS]) {
    for (const { gateway, change } of objects) {
      const remains = remainsOf(change, fields, fault);
      if (remains !== undefined) output.objects.push({ gateway, change: { ...change, value: remains } as Change });
    }
    if (bytesOf(output, MAX_REFUSED_BYTES) <= MAX_REFUSED_BYTES) return;
    if (fields === MATCH_FIELDS) output.objects.length = 0;
  }
  // Even the hosts and paths are too many. As many objects stay as fit.
  let room = MAX_RESOURCE_BYTES;
  const overflowAt = output.objects.findIndex(({ change }) => (room -= JSON.stringify(change).length) < 0);
  if (overflowAt !== -1) output.objects.length = overflowAt;
}

/** Undefined for an object whose absence fails closed by itself, such as a credential or an upstream. */
function remainsOf({ kind, value }: Change, fields: string[], fault: Fault): object | undefined {
  const kept = Object.fromEntries(Object.entries(value!).filter(([name]) => fields.includes(name)));
  switch (kind) {
    case 'routes':
    case 'stream_routes':
    case 'services':
    case 'consumers':
      return { ...kept, fault };
    case 'global_rules':
      return { ...kept, plugins: {}, fault };
    case 'ssls':
      // Without it, another certificate that asks nothing of clients might serve its hosts.
      return value!.client && { ...kept, cert: '', key: '', fault };
    case 'listeners':
      return value;
    default:
      return undefined;
  }
}
