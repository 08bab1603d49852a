/** Follows a guide as its reader would: applies its manifests, runs its commands, and compares what they print. */
import { symlinkSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { expect } from 'vitest';
import { type Block, blocksOf } from '../../test/support/manual.ts';
import { startCluster } from './cluster.ts';
import { buildImage } from './image/build.ts';
import { startNode } from './node/node.ts';
import { becomesTrue, runProgram, scratchFolder, tool } from './programs.ts';

const PATIENCE_MS = 60_000;

export type Reader = Awaited<ReturnType<typeof startLocalCluster>>;

/** A shell in a folder that stands in for the reader's clone. Variables and functions last from one script to the next. */
function openTerminal(kubeconfig: string) {
  const home = scratchFolder('reader');
  for (const name of ['charts', 'node_modules']) symlinkSync(resolve(name), join(home, name));
  writeFileSync(join(home, '.state'), '');
  const env = { HOME: home, KUBECONFIG: kubeconfig, PATH: `${tool('')}:${process.env.PATH}`, no_proxy: '*' };
  return (script: string, input?: string) =>
    runProgram(['bash', '-ec', `cd; . .state\n${script}\n{ export -p; declare -f; } >.state`], { env, input });
}

/** In what a command should print, `...` stands for anything. */
function patternOf(output: string) {
  const parts = output.split('...').map((part) => part.replace(/[^\w\s]/g, '\\$&'));
  return new RegExp(`^${parts.join('.*')}$`, 's');
}

/** The cluster that docs/guides/local-cluster.md leaves, for following the other guides. */
export async function startLocalCluster() {
  const [image, cluster] = await Promise.all([buildImage(), startCluster()]);
  await cluster.installGatewayApi('standard');
  (await startNode(cluster)).registry.push('sluice:local', image);
  const shell = openTerminal(cluster.kubeconfig);

  async function obey({ language, text }: Block) {
    if (language === 'yaml') return shell('kubectl apply -f -', text);
    if (language === 'sh') return shell(text);
    for (const step of text.split(/^\$ /m).slice(1)) {
      const [command, ...output] = step.trimEnd().split('\n');
      const pattern = patternOf(output.join('\n'));
      let printed = '';
      // A reader is slower than this, so a change may not be live at the first try.
      await becomesTrue(async () => {
        printed = (await shell(`${command} || true`)).replaceAll('\r', '').trimEnd();
        return pattern.test(printed);
      }, PATIENCE_MS);
      expect(printed, command).toMatch(pattern);
    }
  }

  /** Follows the sections with these headings, or else all of them. */
  async function follow(guide: string, ...headings: string[]) {
    const blocks = blocksOf(`docs/guides/${guide}.md`);
    expect(blocks.map(({ heading }) => heading)).toEqual(expect.arrayContaining(headings));
    for (const block of blocks) if (headings.length === 0 || headings.includes(block.heading)) await obey(block);
  }

  await follow('local-cluster', 'Install Sluice', 'Deploy an application');
  // The simulated node has no port-forward, but its Services can be reached from here.
  await shell(
    `export GATEWAY=$(kubectl -n ingress-apisix get gateway apisix -o jsonpath='{.status.addresses[0].value}')`,
  );
  await follow('local-cluster', 'Send a request');
  return { cluster, shell, follow };
}
