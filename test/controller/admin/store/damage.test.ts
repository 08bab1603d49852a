import { readdirSync, readFileSync, rmSync } from 'node:fs';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { findDamage } from '../../../../controller/admin/store/lmdb-check.ts';
import { LmdbStore } from '../../../../controller/admin/store/lmdb.ts';
import { startAdminGateway } from '../../../support/admin.ts';
import { scratchFolder } from '../../../support/scratch.ts';
import { seeded } from '../../../support/seeded.ts';

const PAGE = 4096;
const ROUTES = 12;

/** The files of a folder whose store has a branch page, and a record on pages of its own. */
async function filledFolder() {
  const folder = scratchFolder();
  const { admin, stop } = await startAdminGateway({ store: { folder: folder.root } });
  for (let id = 0; id < ROUTES; id++) {
    const plugins = { 'response-rewrite': { body: 'x'.repeat(id === 0 ? 9000 : 500) } };
    await admin('PUT', `/routes/${id}`, { uri: `/${id}`, plugins });
  }
  await stop();
  return filesOf(folder);
}

/** But for LMDB's lock files, which hold the ids of processes and no data. */
function filesOf(folder) {
  const names = readdirSync(folder.root).filter((name) => !name.endsWith('-lock'));
  return Object.fromEntries(names.map((name) => [name, readFileSync(folder.path(name))]));
}

/** The error that ends the start, which must leave every file as it was; or else the number of routes. */
async function outcomeWith(files) {
  const folder = scratchFolder(files);
  const started = await startAdminGateway({ store: { folder: folder.root } }).catch((error) => error);
  if (started instanceof Error) {
    const after = filesOf(folder);
    expect(Object.keys(after).sort()).toEqual(Object.keys(files).sort());
    for (const name in files) expect(after[name].equals(files[name]), name).toBe(true);
    return started.message;
  }
  const { total } = (await started.admin('GET', '/routes')).json;
  await started.stop();
  return total;
}

test('a damaged folder ends the start with the file and the remedy, or opens whole', async () => {
  const files = await filledFolder();
  const store = files['store.mdb'];
  const named = /store\.mdb is damaged.*restore the folder from a backup/;
  const withStore = (bytes) => outcomeWith({ ...files, 'store.mdb': bytes });
  const filled = (value, start, length) => Buffer.from(store).fill(value, start, start + length);

  for (const length of [0, 100, PAGE, 2 * PAGE, store.length / 2])
    expect(await withStore(store.subarray(0, length))).toMatch(named);
  expect(await withStore(Buffer.from('routes: []\n'.repeat(2000)))).toMatch(named);
  expect(await withStore(Buffer.from(store.toString('latin1').replaceAll('head', 'heap'), 'latin1'))).toMatch(named);

  // Damage to a page that is free does no harm.
  const outcomes = [];
  for (let start = 0; start < store.length; start += PAGE) {
    outcomes.push(await withStore(filled(0, start, PAGE)), await withStore(filled(0xff, start + PAGE - 600, 600)));
  }
  expect(outcomes.filter((outcome) => outcome !== ROUTES && !named.test(outcome))).toEqual([]);
  expect(outcomes.filter((outcome) => outcome !== ROUTES).length).toBeGreaterThan(10);

  const { 'store.keys': keys, ...keyless } = files;
  expect(await outcomeWith(keyless)).toMatch(/store\.keys is missing or empty.*SLUICE_STORE_KEYS/);
  expect(await outcomeWith({ ...files, 'store.keys': keys.subarray(0, 20) })).toMatch(/store\.keys or .* is damaged/);
  expect(await outcomeWith({ ...files, 'owner.mdb': Buffer.alloc(PAGE, 1) })).toMatch(
    /owner\.mdb is damaged.*delete it/,
  );
});

test('no history of writes leaves a store that is taken for damaged', async () => {
  const size = fc.oneof(fc.constant(undefined), fc.nat(900), fc.nat(60_000));
  const commit = fc.array(fc.record({ key: fc.nat(150).map(String), size }), {
    minLength: 1,
    maxLength: 100,
    size: 'max',
  });
  const folder = scratchFolder();
  const property = fc.asyncProperty(fc.array(commit, { maxLength: 12, size: 'max' }), async (commits) => {
    rmSync(folder.path('store.mdb'), { force: true });
    const store = new LmdbStore(folder.root);
    await store.open({ onUpdate() {} });
    const found = [findDamage(folder.path('store.mdb'))];
    for (const [revision, writes] of commits.entries()) {
      await store.commit(
        revision,
        writes.map(({ key, size }) => ({ key, text: (size && 'x'.repeat(size)) || undefined })),
      );
      found.push(findDamage(folder.path('store.mdb')));
    }
    await store.close();
    expect(found.filter(Boolean)).toEqual([]);
  });
  await fc.assert(property, seeded(4));
});
