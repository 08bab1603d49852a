/**
 * Holds each CRD against the schemas that translation checks its resources with. A field that only the CRD has would be
 * accepted by the API server and then refused or ignored; one that only the translator has would be pruned on its way.
 *
 * A translator checks a resource part by part, so its schemas are collected by watching it translate the golden cases.
 */
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { load, loadAll } from 'js-yaml';
import { beforeAll, describe, expect, it, vi } from 'vitest';
import { keyOf, refOf } from '../../controller/resource.ts';
import { AUTHENTICATION_PLUGINS } from '../../controller/translate/apisix/rule-plugins.ts';
import { findPlugin } from '../../dataplane/index.ts';
import { newTranslator, putEvents } from '../support/golden.ts';

const { checks } = vi.hoisted(() => ({ checks: [] }));

vi.mock('../../controller/translate/shape.ts', async (original) => {
  const shape = await original();
  const defineShape = (schema, ...rest) => {
    const check = shape.defineShape(schema, ...rest);
    return (value, ...place) => {
      checks.push({ schema, value });
      return check(value, ...place);
    };
  };
  return { ...shape, defineShape };
});

const NOT_READ = 'the translator does not read it';
const NOT_DEFINED = 'the CRD does not have it';

/** Where the two are meant to differ, and how. */
const EXCEPTIONS = [
  // Accepted so that APISIX's manifests apply, and reported as having no effect.
  [/^GatewayProxy\.spec\.provider\./, NOT_READ],
  [/\.jwtAuth\.value\.private_key$/, NOT_READ],
  [
    /\.hmacAuth\.value\.(algorithm|clock_skew|(signed|keep)_headers|encode_uri_params|validate_request_body|max_req_body)\b/,
    NOT_READ,
  ],
  // Renamed to key_id before the plugin's schema sees it.
  [/\.hmacAuth\.value\.access_key$/, NOT_READ],
  // Each condition is checked by compiling it.
  [/^HTTPRoutePolicy\.spec\.vars\[\]$/, NOT_READ],
  // One schema serves several kinds, whose CRDs each have their own spelling.
  [/^Apisix.*\.plugins\[\]\.secretRef\.name$/, NOT_DEFINED],
  [/^(Consumer|L4RoutePolicy|PluginConfig)\.spec\.plugins\[\]\.enable$/, NOT_DEFINED],
  [/^BackendTrafficPolicy\..*\.unhealthy\.timeout$/, NOT_DEFINED],
];

const root = join(import.meta.dirname, '../..');
const crds = readdirSync(join(root, 'crds')).map((file) => load(readFileSync(join(root, 'crds', file), 'utf8')).spec);
const kinds = crds.map(({ names }) => names.kind);

/** The path of each field to what its schema says of it. Lists and maps add `[]` and `.*` to a path. */
function* fieldsOf(schema, path) {
  const types = schema['x-kubernetes-int-or-string'] ? ['integer', 'string'] : schema.type && [schema.type].flat();
  yield [path, { types, values: schema.enum }];
  for (const [name, child] of Object.entries(schema.properties ?? {})) yield* fieldsOf(child, `${path}.${name}`);
  if (schema.items) yield* fieldsOf(schema.items, `${path}[]`);
  if (typeof schema.additionalProperties === 'object') yield* fieldsOf(schema.additionalProperties, `${path}.*`);
}

function* partsOf(value, path) {
  if (typeof value !== 'object' || value === null) return;
  yield [value, path];
  for (const [key, part] of Object.entries(value)) {
    yield* partsOf(part, Array.isArray(value) ? `${path}[]` : `${path}.${key}`);
  }
}

function* goldenCases() {
  const top = join(root, 'test/controller/translate');
  const files = readdirSync(top, { recursive: true });
  // Through JSON, so that a YAML alias does not put one object in two places.
  const read = (file) => JSON.parse(JSON.stringify(loadAll(readFileSync(join(top, file), 'utf8')).filter(Boolean)));
  for (const file of files.filter((name) => name.endsWith('.in.yaml'))) {
    const own = read(file);
    const base = join(file, '../base.yaml');
    if (own.some(({ kind }) => kinds.includes(kind))) yield [...(files.includes(base) ? read(base) : []), ...own];
  }
}

const translated = new Map();

beforeAll(() => {
  const paths = new Map();
  for (const documents of goldenCases()) {
    const resources = new Map(documents.filter(({ kind }) => kind).map((item) => [keyOf(refOf(item)), item]));
    for (const { kind, spec } of resources.values()) {
      if (kinds.includes(kind)) for (const [part, path] of partsOf(spec, `${kind}.spec`)) paths.set(part, path);
    }
    newTranslator(documents.find(({ options }) => options)?.options).update(putEvents([...resources.values()]));
  }
  const specs = checks.filter(({ value }) => paths.has(value)).map(({ schema, value }) => [schema, paths.get(value)]);
  // An ApisixConsumer's credential goes to its plugin as it is.
  const credentials = [...AUTHENTICATION_PLUGINS].map(([method, plugin]) => [
    findPlugin(plugin).credential.schema,
    `ApisixConsumer.spec.authParameter.${method}.value`,
  ]);
  for (const [schema, place] of [...specs, ...credentials]) {
    for (const [path, { types, values }] of fieldsOf(schema, place)) {
      const known = translated.get(path);
      translated.set(path, { types: types ?? known?.types, values: values ?? known?.values });
    }
  }
});

const accepts = (types, type) => !types || types.includes(type) || (type === 'integer' && types.includes('number'));
const excuses = ([pattern, expected], [path, how]) => pattern.test(path) && how === expected;

function differencesOf({ names: { kind }, versions }) {
  const defined = new Map(fieldsOf(versions[0].schema.openAPIV3Schema.properties.spec, `${kind}.spec`));
  const read = [...translated.keys()].filter((path) => path.startsWith(`${kind}.`));
  const differences = new Map();
  for (const path of new Set([...defined.keys(), ...read])) {
    const [inCrd, inTranslator] = [defined.get(path), translated.get(path)];
    if (!inTranslator) differences.set(path, NOT_READ);
    else if (!inCrd) differences.set(path, NOT_DEFINED);
    else if (inCrd.types?.some((type) => !accepts(inTranslator.types, type))) {
      differences.set(path, `is ${inCrd.types} in the CRD and ${inTranslator.types} in the translator`);
    } else if (
      inCrd.values &&
      inTranslator.values &&
      `${inCrd.values.toSorted()}` !== `${inTranslator.values.toSorted()}`
    ) {
      differences.set(path, `is one of ${inCrd.values} in the CRD and ${inTranslator.values} in the translator`);
    }
  }
  return [...differences];
}

describe('the CRDs and the translators', () => {
  it.each(crds)('agree on the names, types and values of the fields of $names.kind', (crd) => {
    const unexpected = differencesOf(crd).filter((found) => !EXCEPTIONS.some((exception) => excuses(exception, found)));
    expect(unexpected.map(([path, how]) => `${path}: ${how}`)).toEqual([]);
  });

  it('still differ wherever an exception says so', () => {
    const differences = crds.flatMap(differencesOf);
    expect(EXCEPTIONS.filter((exception) => !differences.some((found) => excuses(exception, found)))).toEqual([]);
  });
});
