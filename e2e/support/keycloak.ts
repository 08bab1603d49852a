import { cpSync, mkdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { makeCertificate } from '../../test/support/certificates.ts';
import { request } from '../../test/support/client.ts';
import { scratchFolder, startProgram } from './programs.ts';

const START_ATTEMPTS = 3;

/**
 * Keycloak with one realm, for the rest of the test file. It serves https://`host` on loopback, with `certificate`, and
 * gives that URL as its own whichever way it is reached.
 */
export async function startKeycloak(host: string, realm: { realm: string }) {
  const [httpPort, httpsPort] = [8180, 8543];
  const certificate = await makeCertificate({ names: [host] });
  const installed = process.env.SLUICE_E2E_KEYCLOAK!;
  const folder = scratchFolder('keycloak');
  // A home of its own, so that runs which share the installation share no data.
  for (const part of ['bin', 'conf']) cpSync(join(installed, part), join(folder, part), { recursive: true });
  symlinkSync(join(installed, 'lib'), join(folder, 'lib'));
  mkdirSync(join(folder, 'data/import'), { recursive: true });
  writeFileSync(join(folder, `data/import/${realm.realm}-realm.json`), JSON.stringify(realm));
  const caFile = join(folder, 'tls.crt');
  writeFileSync(caFile, certificate.cert);
  writeFileSync(join(folder, 'tls.key'), certificate.key);

  // The script does not pass on its own end to Java, so both get a PID namespace that ends as one.
  const together = ['unshare', '--pid', '--mount-proc', '--fork', '--kill-child'];
  const program = startProgram([...together, join(folder, 'bin/kc.sh'), 'start', '--optimized', '--import-realm'], {
    name: 'keycloak',
    env: {
      KC_HOSTNAME: `https://${host}`,
      KC_HTTP_ENABLED: 'true',
      KC_HTTP_HOST: '127.0.0.1',
      KC_HTTP_PORT: `${httpPort}`,
      KC_HTTPS_PORT: `${httpsPort}`,
      KC_HTTPS_CERTIFICATE_FILE: caFile,
      KC_HTTPS_CERTIFICATE_KEY_FILE: join(folder, 'tls.key'),
      KC_CACHE: 'local',
      KC_BOOTSTRAP_ADMIN_USERNAME: 'admin',
      KC_BOOTSTRAP_ADMIN_PASSWORD: 'admin',
      // It lives for a minute or two, so compiling well costs more than it saves.
      JAVA_OPTS_APPEND: '-XX:TieredStopAtLevel=1 -Xmx512m',
    },
  });
  const url = `http://127.0.0.1:${httpPort}`;
  const isUp = async () => (await request(`${url}/realms/${realm.realm}`)).status === 200;
  // On a busy machine it needs longer than other programs are given.
  for (let attempt = 1; attempt < START_ATTEMPTS; attempt++) await program.waitUntil(isUp).catch(() => {});
  await program.waitUntil(isUp);

  async function tokens(realmName: string, form: Record<string, string>) {
    const response = await request(`${url}/realms/${realmName}/protocol/openid-connect/token`, {
      method: 'POST',
      headers: { 'Content-Type': 'application/x-www-form-urlencoded' },
      body: new URLSearchParams({ grant_type: 'password', ...form }).toString(),
    });
    if (response.status !== 200) throw new Error(`Keycloak gave no token: ${response.text}`);
    return response.json;
  }

  return {
    program,
    caFile,
    httpsAddress: `127.0.0.1:${httpsPort}`,
    /** By the password grant. */
    tokens: (form: Record<string, string>) => tokens(realm.realm, form),
    /** Calls the realm's part of Keycloak's Admin API. */
    async admin(method: string, path: string, body?: object) {
      const { access_token } = await tokens('master', { client_id: 'admin-cli', username: 'admin', password: 'admin' });
      const headers = { Authorization: `Bearer ${access_token}`, 'Content-Type': 'application/json' };
      const response = await request(`${url}/admin/realms/${realm.realm}${path}`, {
        method,
        headers,
        body: body && JSON.stringify(body),
      });
      if (response.status >= 300) throw new Error(`${method} ${path}: ${response.status} ${response.text}`);
      return response;
    },
  };
}
