export interface Location {
  file: string;
  /** Counted from 1. Absent when the whole file is meant. */
  line?: number;
}

/** Something wrong with a file, as opposed to a Problem of a resource that was read from it. */
export interface Diagnostic extends Location {
  severity: 'error' | 'warning';
  message: string;
}

/** Content that cannot be read. It never quotes a value, which might be a secret. */
export class ContentError extends Error {
  readonly line: number | undefined;

  constructor(message: string, line?: number) {
    super(message);
    this.name = 'ContentError';
    this.line = line;
  }
}

export function formatLocation({ file, line }: Location): string {
  return line === undefined ? file : `${file}:${line}`;
}

export function formatDiagnostic(diagnostic: Diagnostic): string {
  return `${formatLocation(diagnostic)}: ${diagnostic.severity}: ${diagnostic.message}`;
}
