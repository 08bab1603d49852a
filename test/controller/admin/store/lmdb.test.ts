import { open } from 'lmdb';
import { onTestFinished } from 'vitest';
import { LmdbStore } from '../../../../controller/admin/store/lmdb.ts';
import { scratchFolder } from '../../../support/scratch.ts';
import { storeContract } from './contract.ts';

storeContract(async () => {
  const folder = scratchFolder();
  return {
    make() {
      const store = new LmdbStore(folder.root);
      onTestFinished(() => store.close());
      return store;
    },
    async writeHead(text) {
      const database = open({ path: folder.path('store.mdb'), encoding: 'string' });
      await database.put('head', text);
      await database.close();
    },
  };
});
