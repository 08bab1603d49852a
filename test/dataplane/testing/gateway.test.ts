import { writeFileSync } from 'node:fs';
import { expect, onTestFinished, test } from 'vitest';
import { compileAdmission, consumerAuthFields } from '../../../dataplane/plugin-kit/auth/index.ts';
import { definePlugin, field } from '../../../dataplane/sdk/index.ts';
import { startTestGateway } from '../../../dataplane/testing/index.ts';
import { runSluice } from '../../support/process.ts';
import { scratchFolder } from '../../support/scratch.ts';

const badge = definePlugin({
  name: 'badge',
  priority: 2400,
  description: 'Identifies a consumer by a badge number.',
  schema: field.object('Settings.', consumerAuthFields('badge')),
  metadataSchema: field.object('Settings for every route.', { header: field.text('Where the number is.') }),
  credential: { schema: field.object('A badge.', { number: field.text('Its number.') }), key: ({ number }) => number },
  create(config, context) {
    const admit = compileAdmission('Badge', config, context, () => {});
    return {
      rewrite(exchange) {
        const number = exchange.headers.get(context.metadata().header) ?? '';
        return admit(exchange, context.credential(number)?.identity ?? 'Unknown badge');
      },
    };
  },
});

test("a user's plugin authenticates consumers with the kit, under the harness", async () => {
  const gateway = await startTestGateway({
    load: [badge],
    plugins: { badge: {} },
    consumers: { reader: { badge: { number: '7' } } },
    metadata: { badge: { header: 'x-badge' } },
    backend: ({ headers }, response) => response.end(headers['x-consumer-username']),
  });
  onTestFinished(gateway.close);
  expect((await gateway.fetch('/', { headers: { 'x-badge': '8' } })).status).toBe(401);
  expect(await (await gateway.fetch('/', { headers: { 'x-badge': '7' } })).text()).toBe('reader');
});

test('a module anywhere on disk can import the kit', async () => {
  const folder = scratchFolder();
  writeFileSync(
    folder.path('deny.mjs'),
    `import { definePlugin, field } from 'sluice-gateway/plugin';
     import { rejectionFields } from 'sluice-gateway/plugin-kit/access';
     export const deny = definePlugin({
       name: 'deny', priority: 1, description: '', schema: field.object('', rejectionFields), create: () => ({}),
     });`,
  );
  const route = { id: 'a', uri: '/', plugins: { deny: { rejected_code: 'no' } }, upstream: { nodes: {} } };
  writeFileSync(folder.path('apisix.yaml'), JSON.stringify({ routes: [route] }));
  const result = await runSluice([
    'check',
    '-f',
    folder.path('apisix.yaml'),
    '--plugin-module',
    folder.path('deny.mjs'),
  ]);
  expect(result.stdout).toContain('deny.rejected_code');
});
