import { expect, test } from 'vitest';
import { runSluice, startSluice } from '../support/process.ts';

const MISSPELT = 'apiVersion: v1\nkind: Service\nmetadata: {name: a}\nspec:\n  "prts\\e[2J\\x9b": []\n';

async function checkInput(input: string | Buffer, ...flags: string[]) {
  const sluice = startSluice(['check', '-', ...flags]);
  sluice.child.stdin.end(input);
  return { code: await sluice.exited, stdout: sluice.stdout(), stderr: sluice.stderr() };
}

test('standard input is checked, a refusal exits with 1, and no escape reaches the terminal', async () => {
  const [text, json] = await Promise.all([
    checkInput(MISSPELT),
    checkInput(Buffer.from(MISSPELT, 'utf16le'), '-o', 'json'),
  ]);
  expect(text).toMatchObject({ code: 1, stderr: '' });
  expect(text.stdout).toContain('<stdin>:5: error: Service default/a: spec.prts%1B[2J%C2%9B: unknown field');
  expect(json.stdout).toMatch(/^[\n -~]+$/);
  expect(JSON.parse(json.stdout)).toMatchObject({
    errors: 1,
    problems: [{ file: '<stdin>', line: 5, field: 'spec.prts\x1b[2J\x9b', remedy: expect.any(String) }],
  });
});

test('a missing file and an empty pipe are each one line', async () => {
  expect(await Promise.all([runSluice(['check', '-f', 'absent.yaml']), checkInput('')])).toEqual([
    { code: 1, stdout: '', stderr: 'sluice check: absent.yaml: cannot be read: no such file or directory\n' },
    { code: 1, stdout: '', stderr: 'sluice check: there is no manifest in <stdin>\n' },
  ]);
});
