import { setTimeout as delay } from 'node:timers/promises';
import { errorAt, messageOf } from '../../dataplane/index.ts';
import { keyOf, refOf, type Resource, type ResourceEvent, type ResourceRef, type ResourceSource } from '../resource.ts';
import { locate } from './files/content.ts';
import { type Diagnostic, formatDiagnostic, type Location } from './files/diagnostic.ts';
import { type FileSet, readFileSet } from './files/file-set.ts';
import { Revisions } from './files/revisions.ts';
import { Watcher } from './files/watcher.ts';

/** Editors empty or remove a file on the way to saving it, so a file is believed lost only after this long. */
const SAVE_GAP_MS = 250;

export interface FileSourceOptions {
  /** Files, and folders that are searched to any depth for .yaml, .yml and .json files. */
  paths: readonly string[];
  /** Called once for each diagnostic, when it first appears. */
  onDiagnostic(diagnostic: Diagnostic): void;
  /** Called when a file that had an error has none. */
  onMended?(file: string): void;
  /** Gets all of APISIX's own objects that the files hold, whenever a file changes. */
  onObjects?(objects: FileSet['objects']): void;
  /** Resources to serve beside those of the files, whose own take precedence. */
  supplement?(defined: Resource[]): Resource[];
}

/** Resources from manifest files, read again whenever the files change. */
export class FileSource implements ResourceSource {
  readonly #options: FileSourceOptions;
  readonly #revisions = new Revisions();
  #set: FileSet | undefined;
  #watcher: Watcher | undefined;
  #stopped = false;

  constructor(options: FileSourceOptions) {
    this.#options = options;
  }

  /** Rejects when one of `paths` itself cannot be used. A broken file within a folder is only reported. */
  async start(onEvents: (events: ResourceEvent[]) => void): Promise<void> {
    const { paths, onDiagnostic } = this.#options;
    const set = await readFileSet(paths);
    const failures = paths.flatMap((path) => set.files.get(path)?.failure ?? []);
    if (failures.length > 0) throw new Error(failures.map(formatDiagnostic).join('\n'));
    if (this.#stopped) return;
    this.#adopt(set, onEvents);
    if (paths.length === 0) return;
    this.#watcher = new Watcher(paths, () =>
      this.#reload(onEvents).catch((error: unknown) => {
        onDiagnostic({
          file: paths.join(', '),
          ...errorAt('UnreadableFile', '', `reloading failed: ${messageOf(error)}`),
        });
      }),
    );
    this.#watcher.follow(set.folders);
  }

  async stop(): Promise<void> {
    this.#stopped = true;
    await this.#watcher?.close();
  }

  get files(): FileSet | undefined {
    return this.#set;
  }

  /** Where a resource, or a field of it such as `spec.rules[0]`, is written. */
  locate(ref: ResourceRef, field?: string): Location | undefined {
    const definition = this.#set?.definitions.get(keyOf(ref));
    return definition && locate(definition, field);
  }

  async #reload(onEvents: (events: ResourceEvent[]) => void): Promise<void> {
    let set = await readFileSet(this.#options.paths, this.#set);
    if (this.#set && losesAFile(this.#set, set)) {
      await delay(SAVE_GAP_MS);
      set = await readFileSet(this.#options.paths, this.#set);
    }
    if (this.#stopped) return;
    this.#watcher?.follow(set.folders);
    if (set.files !== this.#set?.files) this.#adopt(set, onEvents);
  }

  #adopt(set: FileSet, onEvents: (events: ResourceEvent[]) => void): void {
    this.#announce(this.#set?.diagnostics ?? [], set);
    this.#set = set;
    this.#options.onObjects?.(set.objects);
    const resources = new Map<string, Resource>();
    for (const [key, { resource }] of set.definitions) resources.set(key, resource);
    for (const resource of this.#options.supplement?.([...resources.values()]) ?? []) {
      const key = keyOf(refOf(resource));
      if (!resources.has(key)) resources.set(key, resource);
    }
    const events = this.#revisions.advance(resources);
    if (events.length > 0) onEvents(events);
  }

  #announce(before: Diagnostic[], { diagnostics, files }: FileSet): void {
    const known = new Set(before.map(formatDiagnostic));
    for (const diagnostic of diagnostics) {
      if (!known.has(formatDiagnostic(diagnostic))) this.#options.onDiagnostic(diagnostic);
    }
    const broken = filesWithErrors(diagnostics);
    for (const file of filesWithErrors(before)) {
      if (!broken.has(file) && files.has(file)) this.#options.onMended?.(file);
    }
  }
}

function filesWithErrors(diagnostics: Diagnostic[]): Set<string> {
  return new Set(diagnostics.filter(({ severity }) => severity === 'error').map(({ file }) => file));
}

function losesAFile(before: FileSet, after: FileSet): boolean {
  const isEmpty = (set: FileSet, path: string): boolean => !set.files.get(path)?.content?.documents.length;
  return [...before.files.keys()].some((path) => !isEmpty(before, path) && isEmpty(after, path));
}
