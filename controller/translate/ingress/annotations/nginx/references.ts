/** Values of annotations that name other objects, or that hold nginx's variables. */
import { whyNotGranted } from '../../../core/cross-namespace.ts';
import { INGRESS, INGRESS_GROUP } from '../../spec.ts';
import { templateFor } from '../../variables.ts';
import type { Settings } from '../family.ts';
import type { Reader } from '../reader.ts';
import { objectName, text, type ValueType } from '../values.ts';

/** The object that the annotation names. One in another namespace needs a ReferenceGrant. */
export function readReference(
  reader: Reader,
  annotation: string,
  kind: string,
): [namespace: string, name: string] | undefined {
  const reference = reader.read(annotation, objectName);
  if (reference === undefined) return undefined;
  const [name = '', namespace = reader.namespace] = reference.split('/').reverse();
  const from = { group: INGRESS_GROUP, kind: INGRESS, namespace: reader.namespace };
  const refusal = whyNotGranted(reader.scope, from, { kind, namespace, name });
  return refusal === undefined ? [namespace, name] : void reader.unresolved(annotation, refusal);
}

/** A template for `given`, which is part of the annotation's value. It is reported if it has an unknown variable. */
export function templateIn(
  reader: Reader,
  settings: Settings,
  annotation: string,
  given: string,
  more: [string, string][] = [],
): string | undefined {
  const { template, unknown } = templateFor(given, [...(settings.snippets?.variables ?? []), ...more]);
  // Text that needs no change keeps its spelling, which ids may be made of.
  if (unknown.length === 0) return template.replace(/\$\{(\w+)\}/g, '$$$1') === given ? given : template;
  return void reader.unsupported(annotation, `has ${unknown.join(' and ')}, which Sluice does not know`);
}

export function readTemplate(
  reader: Reader,
  settings: Settings,
  annotation: string,
  type: ValueType<string> = text,
): string | undefined {
  const given = reader.read(annotation, type);
  return given && templateIn(reader, settings, annotation, given);
}
