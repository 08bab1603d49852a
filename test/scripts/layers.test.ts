import { spawnSync } from 'node:child_process';
import { cpSync, mkdirSync, writeFileSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import { expect, test } from 'vitest';
import { scratchFolder } from '../support/scratch.ts';

const REFUSED = {
  'dataplane/model/up.ts': "export type { A } from '../sdk/a.ts';",
  'dataplane/wire/http1/up.ts': "import type { A } from '../../upstream/a.ts';\nexport type B = A;",
  'dataplane/upstream/late.ts': "export const a = import('../proxy/pipeline/a.ts');",
  'dataplane/serve/http/sideways.ts': "export * from '../stream/a.ts';",
  'dataplane/serve/unlisted/a.ts': "export * from '../connections/a.ts';",
  'dataplane/plugins/one/secrets.ts': "export * from '../../runtime/secrets/resolver.ts';",
  'dataplane/plugins/one/other.ts': "export * from '../two/index.ts';",
  'dataplane/plugins/one/private.ts': "export * from '../../sdk/taps.ts';",
  'dataplane/plugin-kit/auth/private.ts': "export * from '../../model/error.ts';",
  'controller/translate/gateway/up.ts': "export * from '../apisix/a.ts';",
};

const ALLOWED = {
  'dataplane/serve/http/down.ts': "export * from '../connections/a.ts';\nexport * from '../../model/a.ts';",
  'dataplane/plugins/one/index.ts': "export * from '../../plugin-kit/auth/index.ts';\nexport * from './a/b.ts';",
};

test('the linter refuses each import against the order of the layers, and no other', () => {
  const folder = scratchFolder();
  for (const path of ['.oxlintrc.json', 'scripts/lint']) cpSync(path, folder.path(path), { recursive: true });
  for (const [path, source] of Object.entries({ ...REFUSED, ...ALLOWED })) {
    mkdirSync(dirname(folder.path(path)), { recursive: true });
    writeFileSync(folder.path(path), source);
  }
  const { stdout, status } = spawnSync(resolve('node_modules/.bin/oxlint'), ['--format=json'], {
    cwd: folder.path('.'),
    encoding: 'utf8',
  });
  const refused = JSON.parse(stdout).diagnostics.filter(({ code }) => code === 'sluice(layers)');
  expect(refused.map(({ filename }) => filename).sort()).toEqual(Object.keys(REFUSED).sort());
  expect(status).toBe(1);
});
