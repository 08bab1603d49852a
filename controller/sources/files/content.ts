import { keyOf, refOf, type Resource } from '../../resource.ts';
import { ContentError, type Diagnostic, type Location } from './diagnostic.ts';
import { type Document, parseDocuments } from './documents.ts';
import type { DocumentFormat, Reading } from './format.ts';
import { kubernetesFormat } from './kubernetes-format.ts';
import { lineOf } from './lines.ts';

const FORMATS: readonly DocumentFormat[] = [kubernetesFormat];

/** A resource and the place where it is written. */
export interface Definition {
  key: string;
  resource: Resource;
  file: string;
  document: Document;
  path: string;
}

export interface FileContent {
  documents: Document[];
  definitions: Definition[];
  diagnostics: Diagnostic[];
}

/** Valid YAML of which no document is in a known format, such as a chart's values. */
export class ForeignFileError extends ContentError {}

/** By the document's value, so that a document which was not edited yields the very same resources. */
const readings = new WeakMap<object, Reading>();

/** Everything that a file defines, or a ContentError: half of a file is never taken. */
export function readContent(file: string, text: string, previous?: FileContent): FileContent {
  const documents = parseDocuments(text, previous?.documents);
  const content: FileContent = { documents, definitions: [], diagnostics: [] };
  for (const document of documents) {
    const { resources, notes } = readDocument(document, documents);
    for (const { resource, path } of resources) {
      content.definitions.push({ key: keyOf(refOf(resource)), resource, file, document, path });
    }
    for (const { path, ...note } of notes) content.diagnostics.push({ ...note, file, line: lineOf(document, path) });
  }
  return content;
}

export function locate({ file, document, path }: Definition, field = ''): Location {
  return { file, line: lineOf(document, `${path}.${field}`) };
}

function formatOf({ value }: Document): DocumentFormat | undefined {
  return FORMATS.find((format) => format.recognises(value));
}

function readDocument(document: Document, siblings: Document[]): Reading {
  const format = formatOf(document);
  if (!format) {
    const Failure = siblings.some(formatOf) ? ContentError : ForeignFileError;
    throw new Failure(`expected ${FORMATS.map(({ description }) => description).join(', or ')}`, lineOf(document, ''));
  }
  const value = document.value as object;
  const reading = readings.get(value) ?? format.read(document);
  readings.set(value, reading);
  return reading;
}
