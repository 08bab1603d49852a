import { type ConfigError, type Change, validateObject } from '../../../../dataplane/index.ts';
import { errorsOfObject, warningsOfObject } from '../../../admin/objects/check.ts';
import { type ApisixObject, NOUNS, type ObjectKind, changeOf } from '../../../admin/objects/object.ts';
import type { Reading } from '../format.ts';
import { withoutSlips } from './leniency.ts';

/** An object in APISIX's own shape, and where a document has it. */
export interface Declared extends ApisixObject {
  path: string;
  /** What is wrong with it as it was written, before it took this shape. */
  errors?: ConfigError[];
  /** Turns a field of `value` into the field that was written. */
  writtenAs?(field: string): string;
}

/** What an invalid object keeps so that it still takes its requests, and fails them. Other kinds are left out. */
const KEPT_WHEN_INVALID: Partial<Record<ObjectKind, string[]>> = {
  routes: 'uri uris host hosts methods remote_addr remote_addrs vars filter_func priority status service_id'.split(' '),
  stream_routes: ['server_addr', 'server_port', 'remote_addr', 'sni'],
  services: ['hosts'],
  plugin_configs: [],
  consumer_groups: [],
  global_rules: [],
};

/** Checks an object and adds it to a reading, with a problem for each thing that is wrong with it. */
export function addDeclared(reading: Reading, written: Declared, file: string): void {
  const faults = errorsOfObject(written);
  const mended = faults.length > 0 ? withoutSlips(written, faults) : undefined;
  const declared = mended ? { ...written, value: mended.value } : written;
  const { kind, id, value, path, writtenAs = (field) => field } = declared;
  const label = `${NOUNS[kind]} ${JSON.stringify(value['name'] ?? value['id'] ?? value['uri'] ?? id)}`;
  const errors = [...(declared.errors ?? []), ...(mended ? [] : faults)];
  const severity = errors.length > 0 ? 'error' : 'warning';
  for (const error of errors.length > 0 ? errors : [...(mended?.warnings ?? []), ...warningsOfObject(declared)]) {
    const { field, message, problem } = error.at(writtenAs(error.field));
    reading.problems.push({ code: problem.code, severity, path: `${path}.${field}`, message: `${label}: ${message}` });
  }
  const change = changeOf(declared, { source: 'file', name: file });
  const served = errors[0] ? failing(change, `${label} is invalid: ${errors[0].message}`) : change;
  if (served) (reading.objects ??= []).push({ change: served, label, path });
}

function failing({ kind, id, value }: Change, reason: string): Change | undefined {
  const kept = KEPT_WHEN_INVALID[kind as ObjectKind];
  if (kept === undefined) return undefined;
  const fields = Object.entries(value!).filter(([name]) => ['id', 'origin', ...kept].includes(name));
  const standIn = { id, ...Object.fromEntries(fields), plugins: {}, fault: { status: 500, reason } };
  // A route whose very match is invalid has no requests to take.
  return validateObject(kind, standIn).length === 0 ? ({ kind, id, value: standIn } as Change) : undefined;
}
