import { renameSync, rmSync, symlinkSync } from 'node:fs';
import { expect, onTestFinished, test } from 'vitest';
import type { ResourceEvent } from '../../../controller/resource.ts';
import { FileSource } from '../../../controller/sources/files.ts';
import { formatDiagnostic } from '../../../controller/sources/files/diagnostic.ts';
import { scratchFolder } from '../../support/scratch.ts';

const service = (name: string, port = 80) =>
  `---\napiVersion: v1\nkind: Service\nmetadata: {name: ${name}}\nspec: {port: ${port}}\n`;

function describeEvent({ ref, resource }: ResourceEvent) {
  if (!resource) return `-${ref.name}`;
  return `${ref.name}:${(resource.spec as { port: number }).port}#${resource.metadata.generation}`;
}

async function watch(...paths: string[]) {
  const events: string[] = [];
  const messages: string[] = [];
  const source = new FileSource({
    paths,
    onDiagnostic: (diagnostic) => messages.push(formatDiagnostic(diagnostic)),
    onMended: (file) => messages.push(`mended ${file}`),
  });
  onTestFinished(() => source.stop());
  await source.start((batch) => events.push(...batch.map(describeEvent)));
  return { events, messages };
}

test('a folder is read to any depth, each file once, without hidden or unrelated files', async () => {
  const folder = scratchFolder({
    'a.yaml': service('a'),
    'deep/er/b.YML': service('b'),
    '.a.yaml': service('hidden'),
    'a.yaml~': service('backup'),
    'values.yaml': 'replicas: 2',
  });
  symlinkSync(folder.root, folder.path('deep/loop'));
  const { events, messages } = await watch(folder.root, folder.path('a.yaml'));
  expect(events).toEqual(['a:80#1', 'b:80#1']);
  expect(messages).toEqual([expect.stringMatching(/values.yaml:1: warning: expected a Kubernetes object/)]);
});

test('saves by rename are followed, and only what changed is an event', async () => {
  const folder = scratchFolder({ routes: service('a') + service('b') });
  const { events } = await watch(folder.path('routes'));
  for (const [port, event] of [
    [81, 'b:81#2'],
    [82, 'b:82#3'],
  ] as const) {
    folder.write('next', `${service('a')}# ${port}\n${service('b', port)}`);
    renameSync(folder.path('next'), folder.path('routes'));
    await expect.poll(() => events.at(-1)).toBe(event);
  }
  expect(events).toEqual(['a:80#1', 'b:80#1', 'b:81#2', 'b:82#3']);
});

test('files come and go, and a renamed one changes nothing', async () => {
  const folder = scratchFolder({ 'a.yaml': service('a'), 'b.yaml': service('b') });
  const { events } = await watch(folder.root);
  folder.write('new/c.yaml', service('c'));
  await expect.poll(() => events).toContain('c:80#1');
  renameSync(folder.path('a.yaml'), folder.path('new/z.yaml'));
  rmSync(folder.path('b.yaml'));
  await expect.poll(() => events).toEqual(['a:80#1', 'b:80#1', 'c:80#1', '-b']);
});

test('a mounted ConfigMap is followed through its links', async () => {
  const folder = scratchFolder({ '..1/a.yaml': service('a'), '..2/a.yaml': service('a', 81) });
  symlinkSync('..1', folder.path('..data'));
  symlinkSync('..data/a.yaml', folder.path('a.yaml'));
  const [whole, single] = [await watch(folder.root), await watch(folder.path('a.yaml'))];
  symlinkSync('..2', folder.path('..next'));
  renameSync(folder.path('..next'), folder.path('..data'));
  rmSync(folder.path('..1'), { recursive: true });
  await expect.poll(() => [...whole.events, ...single.events]).toEqual(['a:80#1', 'a:81#2', 'a:80#1', 'a:81#2']);
});

test('a file that breaks keeps its content until it is mended, and holds no other file back', async () => {
  const folder = scratchFolder({ 'a.yaml': service('a') });
  const { events, messages } = await watch(folder.root);
  folder.write('a.yaml', `${service('a', 81)}\tx: [`);
  folder.write('b.yaml', service('b'));
  await expect.poll(() => events).toEqual(['a:80#1', 'b:80#1']);
  folder.write('a.yaml', service('a', 82));
  await expect.poll(() => events.slice(2)).toEqual(['a:82#2']);
  expect(messages).toEqual([
    expect.stringMatching(/a.yaml:6: error: .*its last good content stays in use/),
    `mended ${folder.path('a.yaml')}`,
  ]);
});

test('a file that is empty for a moment while it is saved loses nothing', async () => {
  const folder = scratchFolder({ 'a.yaml': service('a') });
  const { events } = await watch(folder.root);
  folder.write('a.yaml', '');
  setTimeout(() => folder.write('a.yaml', service('a', 81)), 80);
  await expect.poll(() => events).toEqual(['a:80#1', 'a:81#2']);
});

test('of two different definitions the later wins, with a warning, until it is removed', async () => {
  const folder = scratchFolder({
    'a.yaml': service('a') + service('same'),
    'b.yaml': service('same') + service('a', 81),
  });
  const { events, messages } = await watch(folder.root);
  expect(events).toEqual(['a:81#1', 'same:80#1']);
  expect(messages).toEqual([
    `${folder.path('b.yaml')}:7: warning: Service/default/a replaces a different one at ${folder.path('a.yaml')}:2`,
  ]);
  folder.write('b.yaml', service('same'));
  await expect.poll(() => events.slice(2)).toEqual(['a:80#2']);
});

test('a path that is missing or broken at the start is an error', async () => {
  const folder = scratchFolder({ 'a.yaml': 'a: b: c' });
  await expect(watch(folder.path('none'))).rejects.toThrow(/none: error: cannot be read: no such file/);
  await expect(watch(folder.path('a.yaml'))).rejects.toThrow(/a.yaml:1: error/);
});
