import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { parse, parseAllDocuments, stringify } from 'yaml';
import { keyOf, refOf } from '../../controller/resource.ts';
import { DEFAULT_CONTROLLER_NAME } from '../../controller/translate/contract.ts';
import { Translator } from '../../controller/translate/translator.ts';
import { reasonOf, textOf } from '../../dataplane/index.ts';

export const readManifests = (text) =>
  parseAllDocuments(text)
    .map((document) => document.toJS())
    .filter(Boolean);

export const putEvents = (resources) => resources.map((resource) => ({ ref: refOf(resource), resource }));

export const newTranslator = (options = {}) => new Translator({ controllerName: DEFAULT_CONTROLLER_NAME, ...options });

const conditionLine = (_key, value) =>
  value?.type && value.reason && value.status
    ? `${value.type}=${value.status} ${value.reason}${value.observedGeneration ? ` @${value.observedGeneration}` : ''}: ${value.message}`
    : value;

/** A first translation as plain data, with each condition and problem on one line. */
function render({ addedGateways, changes, reports }) {
  const config = Object.fromEntries(addedGateways.map((gateway) => [gateway, {}]));
  for (const [gateway, list] of changes) {
    for (const { kind, value } of list) (config[gateway][kind] ??= []).push(value);
  }
  const shown = reports
    .filter(({ status, problems }) => status || problems.length > 0)
    .map(({ ref, status, problems, gateways }) => [
      keyOf(ref),
      {
        gateways: gateways.length > 0 ? gateways.join(' ') : undefined,
        status: status && JSON.parse(JSON.stringify(status, conditionLine)),
        problems:
          problems.length > 0 ? problems.map((p) => `${p.severity} ${reasonOf(p)} ${p.path}: ${textOf(p)}`) : undefined,
      },
    ]);
  return JSON.parse(JSON.stringify({ config, reports: Object.fromEntries(shown) }));
}

/**
 * Makes a test of each `NAME.in.yaml` in `folder`, against `NAME.out.yaml`; `UPDATE_GOLDEN=1` writes the latter.
 * A document without a `kind` may give `options` and `dataPlanes`. The folder's `base.yaml` joins every case, and the
 * reports on its resources are left out.
 */
export function goldenTests(folder) {
  const files = readdirSync(folder);
  const read = (file) => readFileSync(join(folder, file), 'utf8');
  const base = files.includes('base.yaml') ? readManifests(read('base.yaml')) : [];

  test.each(files.filter((file) => file.endsWith('.in.yaml')))('%s', (file) => {
    const documents = [...base, ...readManifests(read(file))];
    const { options, dataPlanes = {} } = Object.assign({}, ...documents.filter((document) => !document.kind));
    const resources = new Map(documents.filter(({ kind }) => kind).map((item) => [keyOf(refOf(item)), item]));
    const events = putEvents([...resources.values()]);
    const translation = newTranslator(options).update(events, new Map(Object.entries(dataPlanes)));
    const reports = translation.reports.filter(({ ref }) => !base.includes(resources.get(keyOf(ref))));
    const actual = render({ ...translation, reports });

    const golden = file.replace(/\.in\.yaml$/, '.out.yaml');
    if (process.env.UPDATE_GOLDEN) writeFileSync(join(folder, golden), stringify(actual, { lineWidth: 0 }));
    expect(actual).toEqual(parse(read(golden)));
  });
}
