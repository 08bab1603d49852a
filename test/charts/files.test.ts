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

test("the chart's README describes every value, and no other", () => {
  const pathsIn = ({ properties }, prefix) =>
    Object.entries(properties).flatMap(([name, schema]) =>
      schema.properties ? pathsIn(schema, `${prefix}${name}.`) : prefix + name,
    );
  const schema = JSON.parse(readFileSync(join(CHART, 'values.schema.json'), 'utf8'));
  // These two belong to a parent chart.
  const values = pathsIn(schema, '').filter((path) => path !== 'global' && path !== 'enabled');
  const firstCells = readFileSync(join(CHART, 'README.md'), 'utf8').match(/^\| `[^|]+/gm);
  expect(firstCells.flatMap((cell) => cell.match(/[\w.]+/g)).sort()).toEqual(values.sort());
});
