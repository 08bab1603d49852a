import type { Change, JsonObject, Problem } from '../../../dataplane/index.ts';
import type { Resource, ResourceRef } from '../../resource.ts';
import type { Document } from './documents.ts';

/** An object of a kind that Sluice does not read, whose spec attaches it to other objects. */
export interface UnreadPolicy {
  apiVersion: string;
  ref: ResourceRef;
  spec: JsonObject;
  path: string;
}

/** What one document holds. A `path` is a place within the document, empty for all of it. */
export interface Reading {
  resources: { resource: Resource; path: string }[];
  /** APISIX's own objects, which need no translation. `label` names one for people. */
  objects?: { change: Change; label: string; path: string }[];
  unreadPolicies?: UnreadPolicy[];
  /** Their messages name the object and field, so their paths serve only to find the line. */
  problems: Problem[];
}

/** One sort of document that a file may hold. */
export interface DocumentFormat {
  /** Completes "expected ...". */
  description: string;
  recognises(value: unknown): boolean;
  /** Throws a ContentError when the file cannot be trusted as a whole. */
  read(document: Document, file: string): Reading;
}
