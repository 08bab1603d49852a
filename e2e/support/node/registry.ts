import { fileURLToPath } from 'node:url';
import { NODE_IMAGE, type Image } from '../image/image.ts';
import { tool } from '../programs.ts';

export type Registry = ReturnType<typeof createRegistry>;

/** Images are known by the last part of their name, with their tag or for every tag. */
export function createRegistry() {
  const images = new Map([
    ['node', NODE_IMAGE],
    ['echo-basic', programImage(tool('echo-basic'), '/echo-basic')],
    ['coredns', programImage(fileURLToPath(new URL('dns-stub.mjs', import.meta.url)), '/dns-stub.mjs', 'node')],
  ]);
  return {
    push: (name: string, image: Image) => void images.set(name, image),
    pull(reference: string) {
      const tagged = reference.split('/').at(-1)!;
      const image = images.get(tagged) ?? images.get(tagged.split(/[:@]/)[0]!);
      if (!image) throw new Error(`no program stands in for the image ${reference}`);
      return image;
    },
  };
}

function programImage(source: string, target: string, ...interpreter: string[]): Image {
  const programs = [...NODE_IMAGE.programs, { source, target, mode: 'read-only' as const }];
  return { ...NODE_IMAGE, id: target, programs, entrypoint: [...interpreter, target], cmd: [] };
}
