import { unreadPolicies } from '../../controller/check/unread-policies.ts';
import { keyOf } from '../../controller/resource.ts';
import { formatDiagnostic } from '../../controller/sources/files/diagnostic.ts';
import type { FileSet } from '../../controller/sources/files/file-set.ts';
import type { Report } from '../../controller/translate/contract.ts';

/** Names each unread policy once, when it or its target appears. */
export class PolicyWarnings {
  readonly #warn: (line: string) => void;
  readonly #ours = new Set<string>();
  #files: FileSet | undefined;
  #shown = new Set<string>();

  constructor(warn: (line: string) => void) {
    this.#warn = warn;
  }

  setFiles(files: FileSet): void {
    this.#files = files;
    this.#announce();
  }

  takeReports(reports: readonly Report[]): void {
    for (const { ref, status } of reports) {
      if (status === undefined) this.#ours.delete(keyOf(ref));
      else this.#ours.add(keyOf(ref));
    }
    this.#announce();
  }

  #announce(): void {
    if (this.#files === undefined) return;
    const lines = unreadPolicies(this.#files, (key) => this.#ours.has(key)).map(formatDiagnostic);
    for (const line of lines) if (!this.#shown.has(line)) this.#warn(line);
    this.#shown = new Set(lines);
  }
}
