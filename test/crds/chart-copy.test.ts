import { lstatSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';

const CHART = 'charts/sluice';

const contentsOf = (folder) =>
  Object.fromEntries(readdirSync(folder).map((name) => [name, readFileSync(join(folder, name), 'utf8')]));

test('the chart has a copy of crds/, which `npm run crds` renews', () => {
  expect(contentsOf(join(CHART, 'crds'))).toEqual(contentsOf('crds'));
});

test('the chart holds no symbolic link, since Flux drops those', () => {
  const paths = readdirSync(CHART, { recursive: true }).map((path) => join(CHART, path));
  expect(paths.filter((path) => lstatSync(path).isSymbolicLink())).toEqual([]);
});
