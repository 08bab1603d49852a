/** The rules between objects. */
import { type Change, ConfigError, type ObjectReference } from '../../../dataplane/index.ts';
import { NOUNS, type ObjectKind, type ObjectRef } from './object.ts';
import type { Neighbours } from './object-set.ts';
import { relationsOf } from './relations.ts';

/** The references of an object whose target is missing or of the wrong sort. */
export function brokenReferences(change: Change, others: Neighbours): (ObjectReference & { error: ConfigError })[] {
  return relationsOf(change).references.flatMap((reference) => {
    const reason = faultOfTarget(reference, others.get(reference.kind, reference.id));
    return reason === undefined ? [] : [{ ...reference, error: new ConfigError(reason, reference.field) }];
  });
}

/** What an object would take from another: a credential's key, or a plugin that another global rule runs. */
export function conflictsOf(change: Change, others: Neighbours): ConfigError[] {
  return relationsOf(change).claims.flatMap(({ name, plugin, owner }) => {
    const owners = [...others.claimantsOf(name)].map((rival) => relationsOf(rival).claims[0]!.owner);
    const holder = owners.find((each) => each !== owner);
    if (holder === undefined) return [];
    const reason =
      change.kind === 'global_rules'
        ? `already exists in global rule [${holder}]`
        : `duplicate credential: consumer [${holder}] already has it`;
    return [new ConfigError(reason, `plugins.${plugin}`)];
  });
}

/** Why an object cannot be deleted, in the words that APISIX's clients look for. */
export function whyInUse({ kind, id }: ObjectRef, others: Neighbours): string | undefined {
  if (kind === 'consumers') return undefined;
  const users = [...others.usersOf(kind, id)];
  const user = users.find((each) => each.kind === 'routes') ?? users[0];
  if (user === undefined) return undefined;
  const naming = relationsOf(user).references.filter((each) => each.kind === kind && each.id === id);
  const place = naming.every(({ inPlugin }) => inPlugin) ? 'plugin in ' : '';
  const subject = kind === 'services' ? 'service directly' : NOUNS[kind];
  return `can not delete this ${subject}, ${place}${NOUNS[user.kind as ObjectKind]} [${user.id}] is still using it now`;
}

function faultOfTarget({ kind, id }: ObjectReference, target: Change | undefined): string | undefined {
  if (target === undefined) return `${NOUNS[kind as ObjectKind]} [${id}] does not exist`;
  if (target.kind === 'ssls' && target.value?.type !== 'client') return `ssl [${id}] is not of type "client"`;
  return undefined;
}
