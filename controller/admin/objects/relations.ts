/** What ties an object to others: those it names, and what it may not share with them. */
import {
  type Change,
  type JsonObject,
  type ObjectReference,
  type PluginSet,
  findPlugin,
  referencesOf,
} from '../../../dataplane/index.ts';

/** Something that only one consumer, or one global rule, may have. */
export interface Claim {
  name: string;
  plugin: string;
  /** Claims of one owner do not conflict. */
  owner: string;
}

export interface Relations {
  references: ObjectReference[];
  claims: Claim[];
}

const NONE: Relations = { references: [], claims: [] };
const known = new WeakMap<object, Relations>();

/** Remembered for each value, since finding references compiles the plugins' configs. */
export function relationsOf(change: Change): Relations {
  const { kind, value } = change;
  if (value === undefined) return NONE;
  let relations = known.get(value);
  if (relations === undefined) {
    known.set(value, (relations = { references: referencesOf(kind, value), claims: claimsOf(change) }));
  }
  return relations;
}

export function mayClaim({ kind }: Pick<Change, 'kind'>): boolean {
  return kind === 'consumers' || kind === 'credentials' || kind === 'global_rules';
}

function claimsOf(change: Change): Claim[] {
  if (!mayClaim(change)) return [];
  const owner = change.kind === 'credentials' ? change.value!.consumer_id : change.id;
  return Object.entries((change.value as Partial<PluginSet>).plugins ?? {}).flatMap(([plugin, config]) => {
    const name = change.kind === 'global_rules' ? `global ${plugin}` : credentialName(plugin, config);
    return name === undefined ? [] : [{ name, plugin, owner }];
  });
}

function credentialName(plugin: string, config: JsonObject): string | undefined {
  const key = findPlugin(plugin)?.credential?.key(config);
  return key === undefined ? undefined : `credential ${plugin} ${key}`;
}
