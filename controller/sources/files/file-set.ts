import type { Stats } from 'node:fs';
import { readFile } from 'node:fs/promises';
import { join, normalize, sep } from 'node:path';
import { buffer } from 'node:stream/consumers';
import { isDeepStrictEqual } from 'node:util';
import { errorAt, keyOfChange, systemReason, warningAt } from '../../../dataplane/index.ts';
import {
  type Definition,
  type FileContent,
  ForeignFileError,
  type ObjectDefinition,
  locate,
  readContent,
} from './content.ts';
import { decodeText } from './decode.ts';
import { ContentError, type Diagnostic, formatLocation } from './diagnostic.ts';
import { type FoundFile, scan, type Scan, STANDARD_INPUT } from './scan.ts';

const OPEN_FILES = 32;
/** File times are coarse: a second write this soon after the first may leave them as they were. */
const CLOCK_GRAIN_MS = 20;

interface FileState {
  signature?: string;
  /** The last content that could be read. */
  content?: FileContent;
  failure?: Diagnostic;
}

/** What a set of files and folders held at one moment. */
export interface FileSet {
  /** By resource key. Of two with one key the later wins, as with `kubectl apply`. */
  definitions: ReadonlyMap<string, Definition>;
  /** By kind and id; the later wins here too. */
  objects: ReadonlyMap<string, ObjectDefinition>;
  diagnostics: Diagnostic[];
  files: ReadonlyMap<string, FileState>;
  folders: ReadonlySet<string>;
}

/** Reads `paths` once. With `previous`, only changed files are read, and a broken one keeps the content it had. */
export async function readFileSet(paths: readonly string[], previous?: FileSet): Promise<FileSet> {
  const found = await scan(paths);
  const files = new Map<string, FileState>();
  for (let start = 0; start < found.files.length; start += OPEN_FILES) {
    const batch = found.files.slice(start, start + OPEN_FILES);
    const states = await Promise.all(batch.map((file) => readState(file, previous?.files.get(file.path))));
    for (const [index, { path }] of batch.entries()) files.set(path, states[index]!);
  }
  for (const failure of found.failures) addUnreachable(files, failure, previous);

  const { folders } = found;
  const isSame =
    files.size === previous?.files.size && [...files].every(([path, now]) => now === previous.files.get(path));
  return isSame ? { ...previous, folders } : { ...merge(files), files, folders };
}

function signatureOf(stats: Stats): string | undefined {
  if (!stats.isFile()) return 'a pipe, which can be read only once';
  if (Math.abs(Date.now() - stats.ctimeMs) < CLOCK_GRAIN_MS) return undefined;
  return `${stats.ino} ${stats.size} ${stats.mtimeMs} ${stats.ctimeMs}`;
}

async function readState({ path, named, stats }: FoundFile, before: FileState = {}): Promise<FileState> {
  const signature = signatureOf(stats);
  if (signature !== undefined && signature === before.signature) return before;
  const { content } = before;
  try {
    const bytes = await (path === STANDARD_INPUT ? buffer(process.stdin) : readFile(path));
    return { signature, content: readContent(path, decodeText(bytes), content) };
  } catch (error) {
    if (!(error instanceof ContentError)) return { content, failure: unreadable(path, error) };
    const hadResources = content !== undefined && content.definitions.length + content.objects.length > 0;
    const isBystander = error instanceof ForeignFileError && !named && !hadResources;
    const outcome = hadResources ? 'its last good content stays in use' : 'nothing in the file is used';
    const message = `${error.message} (${outcome})`;
    const problem = isBystander ? warningAt('UnknownFormat', '', message) : errorAt('MalformedFile', '', message);
    const failure = { ...problem, file: path, line: error.line };
    return { signature, content, failure };
  }
}

/** What is gone defines nothing, but what merely cannot be looked at keeps its content. */
function addUnreachable(files: Map<string, FileState>, { path, error }: Scan['failures'][0], previous?: FileSet): void {
  if (error.code !== 'ENOENT') {
    for (const [file, state] of previous?.files ?? []) {
      if (file === path || normalize(file).startsWith(join(path, sep))) files.set(file, state);
    }
  }
  files.set(path, { content: files.get(path)?.content, failure: unreadable(path, error) });
}

function unreadable(file: string, error: unknown): Diagnostic {
  return { file, ...errorAt('UnreadableFile', '', `cannot be read: ${systemReason(error)}`) };
}

function merge(files: Map<string, FileState>): Pick<FileSet, 'definitions' | 'objects' | 'diagnostics'> {
  const objects = new Map<string, ObjectDefinition>();
  const definitions = new Map<string, Definition>();
  const diagnostics: Diagnostic[] = [];
  for (const { content, failure } of files.values()) {
    if (failure) diagnostics.push(failure);
    for (const diagnostic of content?.diagnostics ?? []) diagnostics.push(diagnostic);
    for (const definition of content?.definitions ?? []) {
      const earlier = definitions.get(definition.key);
      definitions.set(definition.key, definition);
      if (!earlier || isDeepStrictEqual(earlier.resource, definition.resource)) continue;
      const message = `${definition.key} replaces a different one at ${formatLocation(locate(earlier))}`;
      diagnostics.push({ ...locate(definition), ...warningAt('Duplicate', '', message) });
    }
    for (const object of content?.objects ?? []) {
      const earlier = objects.get(keyOfChange(object.change));
      objects.set(keyOfChange(object.change), object);
      if (!earlier) continue;
      const message = `${object.label} replaces the one with the same id at ${formatLocation(locate(earlier))}`;
      diagnostics.push({ ...locate(object), ...warningAt('Duplicate', '', message) });
    }
  }
  return { definitions, objects, diagnostics };
}
