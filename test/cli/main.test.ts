import { expect, test } from 'vitest';
import manifest from '../../package.json' with { type: 'json' };
import { runSluice } from '../support/process.ts';

test('prints its version and its commands', async () => {
  const [version, help] = await Promise.all([runSluice(['--version']), runSluice(['--help'])]);
  expect(version).toEqual({ code: 0, stdout: `sluice ${manifest.version}\n`, stderr: '' });
  expect(help).toMatchObject({ code: 0, stdout: expect.stringMatching(/^ {2}dataplane +Serve/m) });
});

test('an unknown command is one line and exit code 2', async () => {
  expect(await runSluice(['serve'])).toMatchObject({
    code: 2,
    stderr: expect.stringMatching(/^sluice: unknown command "serve"; choose from run, .*\n$/),
  });
  expect((await runSluice(['chekc'])).stderr).toContain('did you mean check?');
});
