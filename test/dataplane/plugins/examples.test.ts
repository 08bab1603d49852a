import { expect, test } from 'vitest';
import { BUILT_IN_PLUGINS } from '../../../dataplane/plugins/catalogue.ts';
import { readExample, runExample } from '../../support/plugin-example.ts';

for (const { name } of BUILT_IN_PLUGINS) {
  const example = readExample(name);
  if (example === undefined || example.needs !== undefined) continue;
  test(`the example of ${name} does what it says`, async () => {
    expect({ ...example.route.plugins, ...example.plugin_metadata }).toHaveProperty([name]);
    expect(example.requests).not.toHaveLength(0);
    await runExample(example);
  });
}
