import { readdirSync, readFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { parse } from 'yaml';
import { APISIX_GROUP, KINDS } from '../../controller/kinds.ts';

const folder = new URL('../../crds/', import.meta.url);
const crds = readdirSync(folder).map((file) => ({ file, ...parse(readFileSync(new URL(file, folder), 'utf8')) }));

function* fieldsOf(schema, path = '') {
  for (const [name, field] of Object.entries(schema.properties ?? {})) {
    yield { path: `${path}.${name}`, field };
    yield* fieldsOf(field.items ?? field, `${path}.${name}`);
  }
}

it('defines every APISIX kind that the controller watches, under the name that it asks for', () => {
  const defined = crds.map(({ spec }) => `${spec.versions[0].name} ${spec.names.kind} ${spec.names.plural}`);
  const watched = KINDS.filter(({ group }) => group === APISIX_GROUP);
  expect(defined).toEqual(expect.arrayContaining(watched.map((k) => `${k.versions[0]} ${k.kind} ${k.plural}`)));
});

it('gives each kind a short name of its own', () => {
  expect(new Set(crds.flatMap(({ spec }) => spec.names.shortNames)).size).toBe(crds.length);
});

describe.each(crds)('$file', ({ spec }) => {
  const [version] = spec.versions;
  const fields = [...fieldsOf(version.schema.openAPIV3Schema)];
  const pathsWhere = (test) => fields.filter(({ field }) => test(field)).map(({ path }) => path);

  it('describes every field, except the one that Kubernetes forbids it to', () => {
    expect(pathsWhere((field) => !field.description)).toEqual(['.metadata']);
  });

  it('sets no default, so that translation can tell what is unset', () => {
    expect(pathsWhere((field) => 'default' in field)).toEqual([]);
  });

  it('has no object whose content the API server would prune', () => {
    const keepsContent = (field) =>
      field.properties || field.additionalProperties || field['x-kubernetes-preserve-unknown-fields'];
    expect(pathsWhere((field) => field.type === 'object' && !keepsContent(field))).toEqual(['.metadata']);
  });

  it('has conditions in a status subresource, and prints only fields that exist', () => {
    const printed = version.additionalPrinterColumns
      .map(({ jsonPath }) => jsonPath.replaceAll(/\[.*?\]/g, ''))
      .filter((path) => !path.startsWith('.metadata'));
    expect(version.subresources.status).toEqual({});
    expect(fields.map(({ path }) => path)).toEqual(expect.arrayContaining(['.status.conditions', ...printed]));
  });
});
