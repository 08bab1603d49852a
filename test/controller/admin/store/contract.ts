import { expect, test } from 'vitest';
import { MAX_WRITES, type Store } from '../../../../controller/admin/store/contract.ts';

export interface StoreUnderTest {
  /** A store on the same data each time. The rig closes it. */
  make(): Store;
  /** Replaces the record that holds the format, as another release would have written it. */
  writeHead(text: string): Promise<void>;
}

/** Opens a store, and keeps what it reports in `records`. */
export async function follow(store: Store) {
  const seen = { store, revision: -1, records: {} as Record<string, string>, notices: [] as string[] };
  await store.open({
    onNotice: (text) => seen.notices.push(text),
    onUpdate({ revision, writes, isSnapshot }) {
      seen.revision = revision;
      if (isSnapshot) seen.records = {};
      for (const { key, text } of writes) {
        if (text === undefined) delete seen.records[key];
        else seen.records[key] = text;
      }
    },
  });
  return seen;
}

/** What every store must do. */
export function storeContract(rig: () => Promise<StoreUnderTest>) {
  test('starts empty, and has each commit when it is opened again', async () => {
    const { make } = await rig();
    const first = await follow(make());
    expect(first).toMatchObject({ revision: 0, records: {} });
    const writes = [
      { key: 'head', text: 'a' },
      { key: 'routes/é', text: '水' },
      { key: 'gone', text: 'b' },
    ];
    expect(await first.store.commit(0, writes)).toBe(true);
    expect(await first.store.commit(1, [{ key: 'gone' }, { key: 'never' }, { key: 'blank', text: '' }])).toBe(true);
    const records = { head: 'a', 'routes/é': '水', blank: '' };
    expect([first.revision, first.records]).toEqual([2, records]);
    await first.store.close();

    const second = await follow(make());
    expect([second.revision, second.records]).toEqual([2, records]);
  });

  test('lets exactly one of several commits on the same base through', async () => {
    const seen = await follow((await rig()).make());
    const outcomes = await Promise.all(['a', 'b', 'c'].map((key) => seen.store.commit(0, [{ key, text: key }])));
    expect(outcomes.filter(Boolean)).toHaveLength(1);
    expect(await seen.store.commit(0, [{ key: 'late', text: '' }])).toBe(false);
    expect(Object.keys(seen.records)).toEqual(['abc'[outcomes.indexOf(true)]]);
  });

  test('takes the largest commits, and lists more records than one page holds', async () => {
    const { make } = await rig();
    const { store } = await follow(make());
    for (let base = 0; base < 6; base++) {
      await store.commit(
        base,
        Array.from({ length: MAX_WRITES }, (_, index) => ({ key: `${base}/${index}`, text: 'x' })),
      );
    }
    await store.commit(6, [{ key: 'large', text: 'x'.repeat(1_400_000) }]);
    await store.close();
    const { records } = await follow(make());
    expect([Object.keys(records).length, records['large']?.length]).toEqual([6 * MAX_WRITES + 1, 1_400_000]);
  });

  test.each([
    ['{"format":2,"revision":7}', /has format 2, which a newer Sluice wrote; this one reads formats up to 1/],
    ['something else', /is not Sluice's/],
  ])('refuses the head %s', async (head, reason) => {
    const { make, writeHead } = await rig();
    await writeHead(head);
    await expect(follow(make())).rejects.toThrow(reason);
  });
}
