import type { Mount } from '../sandbox.ts';

/** What a container starts from. This machine's root stands in for the base image. */
export interface Image {
  /** Changes whenever the content does. */
  id: string;
  layers: string[];
  /** Programs of this machine that the image has at a path of its own. */
  programs: Mount[];
  env: Record<string, string>;
  workingDir: string;
  /** As in a Dockerfile: `UID`, `UID:GID` or a name. */
  user: string;
  entrypoint: string[];
  cmd: string[];
}

export const NODE_IMAGE: Image = {
  id: 'node',
  layers: [],
  programs: [{ source: process.execPath, target: '/usr/local/bin/node', mode: 'read-only' }],
  env: { PATH: '/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin' },
  workingDir: '/',
  user: '0',
  entrypoint: [],
  cmd: ['node'],
};

const NODE_IMAGE_USERS: Record<string, number> = { root: 0, node: 1000 };

export function parseUser(user: string) {
  const [uid = 0, gid = uid] = user.split(':').map((part) => NODE_IMAGE_USERS[part] ?? Number(part));
  if (Number.isNaN(uid + gid)) throw new Error(`the image has no user "${user}"`);
  return { uid, gid };
}
