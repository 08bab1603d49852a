import type { Change } from '../../../dataplane/index.ts';
import type { Resource } from '../../resource.ts';
import type { Diagnostic } from './diagnostic.ts';
import type { Document } from './documents.ts';

/** What one document holds. A `path` is a place within the document, empty for all of it. */
export interface Reading {
  resources: { resource: Resource; path: string }[];
  /** APISIX's own objects, which need no translation. `label` names one for people. */
  objects?: { change: Change; label: string; path: string }[];
  notes: (Pick<Diagnostic, 'severity' | 'message'> & { path: string })[];
}

/** One sort of document that a file may hold. */
export interface DocumentFormat {
  /** Completes "expected ...". */
  description: string;
  recognises(value: unknown): boolean;
  /** Throws a ContentError when the file cannot be trusted as a whole. */
  read(document: Document, file: string): Reading;
}
