import { describeProblems, type Problem } from '../../../dataplane/index.ts';

export interface Location {
  file: string;
  /** Counted from 1. Absent when the whole file is meant. */
  line?: number;
}

/** A problem, and where it is written. */
export type Diagnostic = Problem & Location;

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
  return `${formatLocation(diagnostic)}: ${diagnostic.severity}: ${describeProblems([diagnostic])}`;
}
