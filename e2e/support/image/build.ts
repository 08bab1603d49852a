import { createHash } from 'node:crypto';
import { cpSync, existsSync, mkdirSync, readFileSync, renameSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join, resolve } from 'node:path';
import { runProgram, scratchFolder } from '../programs.ts';
import { sandboxed, type Mount } from '../sandbox.ts';
import { contextFiles } from './context.ts';
import { assignmentsOf, commandOf, parseDockerfile, substitute, type Instruction } from './dockerfile.ts';
import { NODE_IMAGE, parseUser, type Image } from './image.ts';

const LAYERS = join(tmpdir(), 'layers');
const NPM_CACHE = '/var/cache/npm';
const DESCRIPTIVE = new Set(['EXPOSE', 'LABEL']);

/** Runs the Dockerfile's steps as plain commands. A step whose inputs are unchanged is done once in a run. */
export async function buildImage(): Promise<Image> {
  const stages = new Map<string, Image>();
  const buildArguments: Record<string, string> = {};
  let image = NODE_IMAGE;
  let stageName = '';
  for (const instruction of parseDockerfile(readFileSync('Dockerfile', 'utf8'))) {
    const { keyword } = instruction;
    const text = substitute(instruction.text, { ...buildArguments, ...image.env });
    if (keyword === 'FROM') {
      const [base = '', , name = ''] = text.split(/\s+/);
      if (!stages.has(base) && !/(^|\/)node:/.test(base)) throw new Error(`FROM ${base}: only node can be simulated`);
      image = stages.get(base) ?? NODE_IMAGE;
      stageName = name;
    } else if (keyword === 'ARG') Object.assign(buildArguments, assignmentsOf(text));
    else if (keyword === 'RUN') image = await run(image, instruction.text, buildArguments);
    else if (keyword === 'COPY') image = await copy(image, { ...instruction, text }, stages);
    else if (keyword === 'WORKDIR') image = await changeFolder(image, resolve(image.workingDir, text));
    else if (!DESCRIPTIVE.has(keyword))
      image = { ...image, ...settingOf(image, instruction, text), id: digest(image.id, keyword, text) };
    stages.set(stageName, image);
  }
  return image;
}

function settingOf(image: Image, { keyword, text }: Instruction, substituted: string): Partial<Image> {
  if (keyword === 'ENV') return { env: { ...image.env, ...assignmentsOf(substituted) } };
  if (keyword === 'USER') return { user: substituted };
  if (keyword === 'ENTRYPOINT') return { entrypoint: commandOf(text), cmd: [] };
  if (keyword === 'CMD') return { cmd: commandOf(text) };
  throw new Error(`the Dockerfile's ${keyword} cannot be simulated`);
}

function changeFolder(image: Image, workingDir: string) {
  return addLayer({ ...image, workingDir }, [workingDir], (folder) =>
    mkdirSync(join(folder, 'changes', workingDir), { recursive: true }),
  );
}

function run(image: Image, text: string, buildArguments: Record<string, string>) {
  return addLayer(image, [text, JSON.stringify(buildArguments)], async (folder) => {
    const npm = await offlineNpm();
    const env = { HOME: '/root', ...buildArguments, ...image.env, ...npm.env };
    const mounts = [...image.programs, ...npm.mounts];
    const command = sandboxed({ ...image, folder, mounts, env, user: parseUser(image.user), command: commandOf(text) });
    await runProgram(command).catch((error) => {
      throw new Error(`RUN ${text} failed`, { cause: error });
    });
  });
}

/** Nothing can be downloaded here, so npm gets this machine's cache, and the registry's name that it is keyed by. */
async function offlineNpm() {
  const { cache, registry } = JSON.parse(await runProgram(['npm', 'config', 'list', '--json']));
  const settings = { cache: NPM_CACHE, registry, offline: 'true', audit: 'false', update_notifier: 'false' };
  return {
    env: Object.fromEntries(Object.entries(settings).map(([name, value]) => [`npm_config_${name}`, value])),
    mounts: [{ source: cache, target: NPM_CACHE, mode: 'scratch' }] satisfies Mount[],
  };
}

function copy(image: Image, { flags, text }: Instruction, stages: Map<string, Image>) {
  const sources = text.split(/\s+/);
  const written = sources.pop()!;
  const destination = resolve(image.workingDir, written);
  const intoFolder = /(^|\/)\.?$/.test(written);
  if (Object.keys(flags).some((flag) => flag !== 'from'))
    throw new Error(`COPY ${text}: of its flags, only --from can be simulated`);

  if (flags.from === undefined) {
    const files = sources.flatMap(contextFiles);
    return addLayer(image, [text, ...files.flatMap(({ path }) => [path, readFileSync(path)])], (folder) => {
      for (const { path, name } of files) {
        const isRenamed = !intoFolder && sources.includes(path);
        cpSync(path, join(folder, 'changes', destination, isRenamed ? '' : name));
      }
    });
  }

  const stage = stages.get(flags.from);
  if (!stage) throw new Error(`COPY --from=${flags.from}: no such stage`);
  return addLayer(image, [text, stage.id], async (folder) => {
    const layer = join(folder, 'changes');
    mkdirSync(join(layer, intoFolder ? destination : dirname(destination)), { recursive: true });
    const script = 'to=$1; shift; for from; do [ ! -d "$from" ] || from=$from/.; cp -a "$from" "$to"; done';
    await runProgram(
      sandboxed({
        ...stage,
        folder: join(folder, 'source'),
        mounts: [{ source: layer, target: '/layer', mode: 'writable' }],
        user: parseUser('0'),
        workingDir: '/',
        command: ['sh', '-ec', script, 'copy', join('/layer', destination), ...sources],
      }),
    );
  });
}

/** `make` leaves the layer's files in `changes`, under the folder that it is given. */
async function addLayer(image: Image, inputs: (string | Buffer)[], make: (folder: string) => unknown): Promise<Image> {
  const id = digest(image.id, ...inputs);
  const layer = join(LAYERS, id);
  if (!existsSync(layer)) {
    const folder = scratchFolder('step');
    await make(folder);
    mkdirSync(LAYERS, { recursive: true });
    renameSync(join(folder, 'changes'), layer);
    rmSync(folder, { recursive: true });
  }
  return { ...image, id, layers: [...image.layers, layer] };
}

function digest(...parts: (string | Buffer)[]) {
  const hash = createHash('sha256');
  for (const part of parts) hash.update(part).update('\0');
  return hash.digest('hex').slice(0, 12);
}
