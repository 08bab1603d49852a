import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { onTestFinished } from 'vitest';
import { CLI, freePort } from '../../test/support/process.ts';
import { scratchFolder, startProgram } from './programs.ts';
import { statusOf } from './sluice.ts';

/** The first code block under a heading of docs/guides/`page`.md. */
export function guideBlock(page: string, heading: string) {
  const text = readFileSync(new URL(`../../docs/guides/${page}.md`, import.meta.url), 'utf8');
  const section = text.split(/^## /m).find((part) => part.startsWith(`${heading}\n`));
  const block = /^```\w+\n(.*?)^```/ms.exec(section ?? '')?.[1];
  if (block === undefined) throw new Error(`${page}.md has no code under "${heading}"`);
  return block;
}

/** `sluice run` on some manifests, for the current test. */
export async function runManifests(manifests: string[], flags: string[], env = {}) {
  const file = join(scratchFolder('guide'), 'manifests.yaml');
  writeFileSync(file, manifests.join('\n---\n'));
  const status = `127.0.0.1:${await freePort()}`;
  const command = [process.execPath, CLI, 'run', '-f', file, `--status-listen=${status}`, ...flags];
  const sluice = startProgram(command, { name: 'sluice', env });
  onTestFinished(async () => void (await sluice.stop()));
  await sluice.waitUntil(async () => (await statusOf(`http://${status}/readyz`)) === 200);
  return Object.assign(sluice, { file });
}
