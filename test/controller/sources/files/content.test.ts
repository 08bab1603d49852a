import { describe, expect, test } from 'vitest';
import { locate, readContent } from '../../../../controller/sources/files/content.ts';
import { decodeText } from '../../../../controller/sources/files/decode.ts';

const SERVICE = `apiVersion: v1
kind: Service
metadata:
  name: shop
  annotations:
    owner: Zoë
spec:
  ports:
    - port: 80
`;
const service = {
  apiVersion: 'v1',
  kind: 'Service',
  metadata: { name: 'shop', namespace: 'default', annotations: { owner: 'Zoë' } },
  spec: { ports: [{ port: 80 }] },
};

const read = (content: string | Buffer) => readContent('a.yaml', decodeText(Buffer.from(content)));
const resourcesOf = (content: string | Buffer) => read(content).definitions.map(({ resource }) => resource);
const utf16 = (text: string) => Buffer.from(text, 'utf16le');

describe('a manifest means the same', () => {
  test.each<[string, string | Buffer]>([
    ['with a byte-order mark', `\uFEFF${SERVICE}`],
    ['with marks from joined files', `\uFEFF# first\n\uFEFF---\n${SERVICE}`],
    ['in UTF-16LE with CRLF', utf16(`\uFEFF${SERVICE.replaceAll('\n', '\r\n')}`)],
    ['in UTF-16BE', utf16(`\uFEFF${SERVICE}`).swap16()],
    ['in UTF-16 without a mark', utf16(SERVICE)],
    ['among empty documents', `---\n---\n# nothing\n--- # next\n${SERVICE}...\n---\n`],
    ['after a directive', `%YAML 1.2\n---\n${SERVICE}`],
    ['as JSON indented with tabs', JSON.stringify(service, null, '\t')],
    ['in a JSON array', JSON.stringify([service])],
    ['in a List', JSON.stringify({ apiVersion: 'v1', kind: 'List', items: [service] })],
    [
      'in a list whose items have no type',
      JSON.stringify({
        apiVersion: 'v1',
        kind: 'ServiceList',
        items: [{ metadata: service.metadata, spec: service.spec }],
      }),
    ],
    ['beside unrelated kinds', `apiVersion: apps/v1\nkind: Deployment\n---\n${SERVICE}`],
    [
      'with what a cluster adds',
      `${SERVICE.replace('metadata:', 'metadata:\n  uid: u\n  generation: 7\n  labels:\n  managedFields: [{}]')}  type: null\nstatus: {}`,
    ],
  ])('%s', (_, content) => {
    expect(resourcesOf(content)).toEqual([service]);
    expect(read(content).diagnostics).toEqual([]);
  });
});

test('scalars, anchors and merge keys are read as kubectl reads them', () => {
  const [resource] = resourcesOf(`${SERVICE}    - &base { port: 81, tls: yes, since: 2024-01-02, quoted: "no" }
    - { <<: *base, port: 82 }
  config: { kept: null }`);
  const base = { port: 81, tls: true, since: '2024-01-02', quoted: 'no' };
  expect(resource?.spec).toEqual({ ports: [{ port: 80 }, base, { ...base, port: 82 }], config: { kept: null } });
});

test("a Secret's stringData is encoded, and wins over its data", () => {
  const text = 'apiVersion: v1\nkind: Secret\nmetadata: {name: s}\ndata: {a: YQ==, b: Yg==}\nstringData: {b: é}';
  expect(resourcesOf(text)).toEqual([
    {
      apiVersion: 'v1',
      kind: 'Secret',
      type: 'Opaque',
      metadata: { name: 's', namespace: 'default' },
      data: { a: 'YQ==', b: 'w6k=' },
    },
  ]);
});

const bomb = Array.from({ length: 12 }, (_, n) => `a${n}: &a${n} [${Array(9).fill(n ? `*a${n - 1}` : 'x')}]`).join(
  '\n',
);

test.each<[string, string | Buffer, number, RegExp]>([
  ['bad indentation', `${SERVICE}---\nkind: A\nspec:\n    a: 1\n  b: 2\n`, 14, /indentation/],
  ['a repeated key', `${SERVICE}spec: {}`, 10, /duplicated/],
  ['a file cut short', `${SERVICE}    - { port: 81`, 10, /unexpected end/],
  ['a no-break space', SERVICE.replace(': v1', ':\u00a0v1'), 2, /no-break/],
  ['a Markdown fence', `\`\`\`yaml\n${SERVICE}`, 1, /Markdown fence/],
  ['a legacy code page', Buffer.from(SERVICE, 'latin1'), 6, /save the file as UTF-8/],
  ['an alias bomb', `${SERVICE}---\n${bomb}`, 10, /aliases expand/],
  ['an alias within itself', 'a: &a [*a]', 1, /refers to itself/],
  ['a missing name', SERVICE.replace('  name: shop\n', ''), 3, /metadata.name is missing/],
  ['a number for a name', SERVICE.replace('shop', '404'), 4, /put it in quotes/],
  ['a missing kind', SERVICE.replace('kind', 'knd'), 1, /kind is missing/],
  ['text that is no object', `${SERVICE}---\nhello`, 11, /expected a Kubernetes object/],
  ['plain text as Secret data', 'apiVersion: v1\nkind: Secret\nmetadata: {name: s}\ndata:\n  a: p@ss', 5, /not base64/],
])('%s is refused with its line', (_, content, line, cause) => {
  expect(() => read(content)).toThrow(expect.objectContaining({ line, message: expect.stringMatching(cause) }));
});

test.each([
  ['gateway.networking.k8s.io/v1', 'HTTPRoutes', 'error'],
  ['gateway.networking.k8s.io/v1', 'ＨＴＴＰＲｏｕｔｅ', 'error'],
  ['networking.istio.io/v1', 'Gateway', 'warning'],
])('in %s, the kind %s gets the severity %s', (apiVersion, kind, severity) => {
  const { diagnostics } = read(`apiVersion: ${apiVersion}\nkind: ${kind}`);
  expect(diagnostics).toMatchObject([{ severity, message: expect.stringContaining('did you mean') }]);
});

test('a kind or version that will not be served is pointed out, and the rest of the file is used', () => {
  const { definitions, diagnostics } = read(`apiVersion: gateway.networking.k8s.io/v1
kind: HttpRoute
---
apiVersion: apisix.apache.org/v2beta3
kind: ApisixRoute
---
${SERVICE}`);
  expect(definitions.map(({ key }) => key)).toEqual(['Service/default/shop']);
  expect(diagnostics).toMatchObject([
    { line: 2, severity: 'error', message: expect.stringContaining('did you mean HTTPRoute') },
    { line: 4, severity: 'error', message: expect.stringContaining('reads apisix.apache.org/v2') },
  ]);
});

test.each([
  ['', 6],
  ['metadata.annotations.example.com/owner', 11],
  ['spec.ports[0].port', 14],
  ['spec.ports[1].port', 14],
  ['spec.ports[1].name', 16],
  ['spec.ports[1].absent.too', 15],
])('the field "%s" is found on line %i', (field, line) => {
  const [definition] = read(`# a comment
---
apiVersion: v1
kind: List
items:
  - apiVersion: v1
    kind: Service
    metadata:
      name: shop
      annotations:
        example.com/owner: me
    spec:
      ports:
        - &first { port: 80 }
        - <<: *first
          name: second`).definitions;
  expect(locate(definition!, field)).toEqual({ file: 'a.yaml', line });
});

test('a document that was not edited is not read again, and its line follows it', () => {
  const before = read(`---\n${SERVICE}`);
  const after = readContent('a.yaml', `# new\n---\n${SERVICE}`, before);
  expect(after.definitions[0]?.resource).toBe(before.definitions[0]?.resource);
  expect(locate(after.definitions[0]!, 'kind').line).toBe(4);
});
