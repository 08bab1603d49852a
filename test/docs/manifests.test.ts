/** What a user copies from the manual must work. */
import { expect, test } from 'vitest';
import { checkFiles } from '../../controller/check/check.ts';
import { KINDS } from '../../controller/kinds.ts';
import { readFileSet } from '../../controller/sources/files/file-set.ts';
import { DEFAULT_CONTROLLER_NAME, UNCLAIMED } from '../../controller/translate/contract.ts';
import { inspectConfig } from '../../dataplane/serve/explain/offline.ts';
import { startAdminGateway } from '../support/admin.ts';
import { makeCertificate } from '../support/certificates.ts';
import { blocksOf, manifestsOf, manifestsUnder, PAGES, resourcesIn } from '../support/manual.ts';
import { scratchFolder } from '../support/scratch.ts';

const { cert, key } = await makeCertificate({ names: ['example.com', '*.example.com'], isCa: true });

/** Warnings which mean that a manifest would not do what its page says. */
const MISLEADING = [UNCLAIMED, 'UnknownField'];
const APISIX_CONFIG = /^(routes|services|consumers|upstreams|stream_routes|global_rules):/m;

const keyOf = ({ kind, metadata }) => `${kind}/${metadata?.namespace ?? 'default'}/${metadata?.name}`;

async function problemsIn(text: string) {
  const files = await readFileSet([scratchFolder({ 'page.yaml': text }).path('page.yaml')]);
  const options = { controllerName: DEFAULT_CONTROLLER_NAME, port: 9080, inspect: inspectConfig };
  return (await checkFiles(files, options)).problems
    .filter(({ severity, code }) => severity === 'error' || MISLEADING.includes(code))
    .map(({ code, field, message }) => `${code} ${field}: ${message}`);
}

/** A page cannot print a private key, so it makes its certificates with kubectl or cert-manager. These stand in. */
function certificatesMadeBy(page: string) {
  const text = blocksOf(page)
    .map((block) => block.text)
    .join('');
  const pem = { 'tls.crt': cert, 'tls.key': key, 'ca.crt': cert };
  const made = (kind, name, namespace = 'default') => {
    const value = {
      apiVersion: 'v1',
      kind,
      metadata: { namespace, name },
      [kind === 'Secret' ? 'stringData' : 'data']: pem,
    };
    return { value, text: JSON.stringify(value) };
  };
  const commands = text.matchAll(/kubectl (?:-n (\S+) )?create (secret tls|secret generic|configmap) (\S+) .*\.crt/g);
  const issued = manifestsOf(page)
    .flatMap((block) => resourcesIn(block.text))
    .filter(({ value }) =>
      Object.keys(value.metadata?.annotations ?? {}).some((name) => name.startsWith('cert-manager.io/')),
    )
    .flatMap(({ value: { metadata, spec } }) =>
      (spec.listeners?.flatMap(({ tls }) => tls?.certificateRefs ?? []) ?? spec.tls).map(({ name, secretName }) =>
        made('Secret', name ?? secretName, metadata.namespace),
      ),
    );
  return [
    ...issued,
    ...[...commands].map(([, namespace, type, name]) =>
      made(type === 'configmap' ? 'ConfigMap' : 'Secret', name, namespace),
    ),
  ];
}

test.each(PAGES.filter((page) => manifestsOf(page).length > 0))(
  'the manifests of %s pass sluice check',
  async (page) => {
    const certificates = certificatesMadeBy(page);
    const earlier = [];
    for (const { text, line } of manifestsOf(page)) {
      const own = resourcesIn(text);
      const problemsWith = (others) => {
        const latest = new Map([...others, ...own].map((resource) => [keyOf(resource.value), resource.text]));
        return problemsIn([...latest.values()].join('\n---\n'));
      };
      // A block stands alone, or else builds on those above it.
      const alone = await problemsWith(certificates);
      expect(alone.length === 0 ? [] : await problemsWith([...certificates, ...earlier]), `${page}:${line}`).toEqual(
        [],
      );
      earlier.push(...own);
    }
  },
);

test("the files in APISIX's own formats pass sluice check", async () => {
  const found = [];
  for (const page of PAGES) {
    for (const { language, text, line } of blocksOf(page)) {
      if (language !== 'yaml' || !APISIX_CONFIG.test(text)) continue;
      found.push(...(await problemsIn(text)).map((problem) => `${page}:${line}: ${problem}`));
    }
  }
  expect(found).toEqual([]);
});

test('each routing kind has an example under its name', () => {
  for (const { kind } of KINDS.filter(({ group }) => group !== '' && group !== 'discovery.k8s.io')) {
    expect(manifestsUnder('docs/reference/examples.md', kind)).toContain(`\nkind: ${kind}\n`);
  }
});

test('a mistake in a manifest would be found', async () => {
  const [{ text }] = manifestsOf('docs/reference/plugins/key-auth.md');
  expect(await problemsIn(text.replace('hide_credentials', 'hide_credential'))).not.toEqual([]);
  expect(await problemsIn(text.replace('backendRefs', 'backendRef'))).not.toEqual([]);
});

test('the Admin API accepts the calls on every plugin page', async () => {
  const { admin } = await startAdminGateway();
  for (const page of PAGES.filter((path) => path.startsWith('docs/reference/plugins/'))) {
    const { text } = blocksOf(page).find(({ heading }) => heading === 'With the Admin API');
    const calls = [...text.matchAll(/^curl -X PUT \S+\/apisix\/admin(\S+) .*? -d '(.*?)'$/gms)];
    expect(calls, page).not.toEqual([]);
    for (const [, path, quoted] of calls) {
      const { status, text: answer } = await admin('PUT', path, quoted.replaceAll(`'\\''`, "'"));
      expect([200, 201], `${page}: ${answer}`).toContain(status);
    }
    // Metadata acts on the whole process, and credentials would clash with those of later pages.
    for (const [, path] of calls) if (!path.includes('routes/')) await admin('DELETE', path);
  }
});
