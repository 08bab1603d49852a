import type { Resource } from '../resource.ts';
import type { OwnedMeta } from './identity.ts';

export const FIELD_MANAGER = 'sluice';

/** A set of fields, in the notation of `metadata.managedFields`. */
interface Fields {
  [name: string]: Fields;
}

interface ManagedFields {
  manager?: string;
  operation?: string;
  apiVersion?: string;
  subresource?: string;
  fieldsType?: string;
  fieldsV1?: Fields;
}

type StoredMeta = OwnedMeta & { managedFields?: ManagedFields[] };

/** The fields from which a later apply must be able to remove entries, such as the port of a removed listener. */
const RECLAIMED = [['f:data'], ['f:spec', 'f:ports'], ['f:spec', 'f:template']];

/** Whether the part does not name the Gateway as its owner, as after a restore or `--cascade=orphan`. */
export function needsAdoption(part: Resource, wanted: Resource): boolean {
  const [owner] = (wanted.metadata as OwnedMeta).ownerReferences!;
  return !(part.metadata as OwnedMeta).ownerReferences?.some(({ uid }) => uid === owner!.uid);
}

/**
 * The change of metadata that lets server-side apply treat a part as its own again. An apply alone would add a second
 * controller beside a restored reference to the old uid, which is refused, and could never remove a field that the
 * restoring tool has become the manager of.
 */
export function adoptionPatch(part: Resource, wanted: Resource): Pick<StoredMeta, 'ownerReferences' | 'managedFields'> {
  const { ownerReferences: owners = [], managedFields = [] }: StoredMeta = part.metadata;
  const ownerReferences = [
    ...owners.filter(({ controller }) => !controller),
    ...(wanted.metadata as OwnedMeta).ownerReferences!,
  ];
  if (managedFields.some(({ manager, operation }) => manager === FIELD_MANAGER && operation === 'Apply')) {
    return { ownerReferences };
  }

  const fieldsV1: Fields = {};
  const others = structuredClone(managedFields);
  for (const entry of others) for (const path of RECLAIMED) move(entry.fieldsV1 ?? {}, fieldsV1, path);
  const { apiVersion } = wanted;
  const ours = { manager: FIELD_MANAGER, operation: 'Apply', apiVersion, fieldsType: 'FieldsV1', fieldsV1 };
  return { ownerReferences, managedFields: [...others, ours] };
}

function move(from: Fields, to: Fields, [name, ...rest]: string[]): void {
  const fields = from[name!];
  if (fields === undefined) return;
  const target = (to[name!] ??= {});
  if (rest.length > 0) return move(fields, target, rest);
  merge(fields, target);
  delete from[name!];
}

function merge(from: Fields, to: Fields): void {
  // A node port is the API server's to assign, and must stay as it is.
  for (const [name, fields] of Object.entries(from)) if (name !== 'f:nodePort') merge(fields, (to[name] ??= {}));
}
