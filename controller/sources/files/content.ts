import type { Change } from '../../../dataplane/index.ts';
import { keyOf, refOf, type Resource } from '../../resource.ts';
import { adcFormat } from './apisix/adc-format.ts';
import { configFormat } from './apisix/config-format.ts';
import { standaloneFormat } from './apisix/standalone-format.ts';
import { parseInOwnSyntax } from './apisix/standalone-syntax.ts';
import { ContentError, type Diagnostic, type Location } from './diagnostic.ts';
import { type Document, parseDocuments } from './documents.ts';
import type { DocumentFormat, Reading, UnreadPolicy } from './format.ts';
import { kubernetesFormat } from './kubernetes-format.ts';
import { lineOf } from './lines.ts';

const APISIX_FORMATS: readonly DocumentFormat[] = [standaloneFormat, configFormat];
const FORMATS: readonly DocumentFormat[] = [kubernetesFormat, adcFormat, ...APISIX_FORMATS];

/** Where something is written. */
interface Place {
  file: string;
  document: Document;
  path: string;
}

export interface Definition extends Place {
  key: string;
  resource: Resource;
}

/** One of APISIX's own objects. */
export interface ObjectDefinition extends Place {
  change: Change;
  label: string;
}

export interface FileContent {
  documents: Document[];
  definitions: Definition[];
  objects: ObjectDefinition[];
  unreadPolicies: (UnreadPolicy & Place)[];
  diagnostics: Diagnostic[];
}

/** Valid YAML of which no document is in a known format, such as a chart's values. */
export class ForeignFileError extends ContentError {}

/** By the document's value, so that a document which was not edited yields the very same resources. */
const readings = new WeakMap<object, Reading>();

/** Everything that a file defines, or a ContentError: half of a file is never taken. */
export function readContent(file: string, text: string, previous?: FileContent): FileContent {
  const documents = parseDocuments(text, previous?.documents, parseInOwnSyntax);
  const content: FileContent = { documents, definitions: [], objects: [], unreadPolicies: [], diagnostics: [] };
  for (const document of documents) {
    const { resources, objects = [], unreadPolicies = [], problems } = readDocument(file, document, documents);
    for (const object of objects) content.objects.push({ ...object, file, document });
    for (const policy of unreadPolicies) content.unreadPolicies.push({ ...policy, file, document });
    for (const { resource, path } of resources) {
      content.definitions.push({ key: keyOf(refOf(resource)), resource, file, document, path });
    }
    for (const problem of problems) {
      content.diagnostics.push({ ...problem, path: '', file, line: lineOf(document, problem.path) });
    }
  }
  return content;
}

export function locate({ file, document, path }: Place, field = ''): Location {
  return { file, line: lineOf(document, `${path}.${field}`) };
}

function formatOf({ value, isApisix }: Document): DocumentFormat | undefined {
  return (isApisix ? APISIX_FORMATS : FORMATS).find((format) => format.recognises(value));
}

function readDocument(file: string, document: Document, siblings: Document[]): Reading {
  const format = formatOf(document);
  if (!format) {
    const Failure = siblings.some(formatOf) ? ContentError : ForeignFileError;
    throw new Failure(`expected ${FORMATS.map(({ description }) => description).join(', or ')}`, lineOf(document, ''));
  }
  const value = document.value as object;
  const reading = readings.get(value) ?? format.read(document, file);
  readings.set(value, reading);
  return reading;
}
