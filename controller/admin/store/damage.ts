/** Says which file of a data folder is damaged, and what to do about it. */
import { resolve } from 'node:path';
import { messageOf } from '../../../dataplane/index.ts';
import { StoreDamage, StoreError } from './contract.ts';
import { StoreKeyError } from './keyring.ts';
import { findDamage } from './lmdb-check.ts';

export const STORE_FILE = 'store.mdb';
export const STORE_KEYS_FILE = 'store.keys';

const REMEDY = `restore the folder from a backup, or move ${STORE_FILE} away to start with an empty store`;

/** Throws if the folder's store is damaged, and changes nothing. It must come before LMDB maps the file. */
export function checkStoreIn(folder: string): void {
  const damage = findDamage(resolve(folder, STORE_FILE));
  if (damage !== undefined) throw damagedStore(folder, damage);
}

/** An error from opening the folder's store, with the files that it is about. */
export function namingFiles(error: unknown, folder: string): unknown {
  if (error instanceof StoreDamage) return damagedStore(folder, error.message);
  if (!(error instanceof StoreKeyError)) return error;
  const files = `${resolve(folder, STORE_KEYS_FILE)} or ${resolve(folder, STORE_FILE)}`;
  return new StoreError(`${messageOf(error)}. If no key has changed, ${files} is damaged; ${REMEDY}`, { cause: error });
}

export function missingKeys(folder: string): StoreError {
  const cause = `${resolve(folder, STORE_KEYS_FILE)} is missing or empty, so ${STORE_FILE} cannot be read`;
  return new StoreError(`${cause}; add its key to SLUICE_STORE_KEYS, ${REMEDY}`);
}

function damagedStore(folder: string, damage: string): StoreError {
  return new StoreError(
    `the store ${resolve(folder, STORE_FILE)} is damaged (${damage}) and was left as it is; ${REMEDY}`,
  );
}
