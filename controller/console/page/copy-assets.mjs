// The last step of the build: puts the files that tsc does not know beside the page's compiled modules.
import { copyFileSync, readdirSync } from 'node:fs';

const source = new URL('./', import.meta.url);
const target = new URL('../../../dist/controller/console/page/', import.meta.url);
for (const name of readdirSync(source).filter((each) => /\.(html|css|svg)$/.test(each))) {
  copyFileSync(new URL(name, source), new URL(name, target));
}
