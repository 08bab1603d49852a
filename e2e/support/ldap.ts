import { once } from 'node:events';
import { chmodSync, writeFileSync } from 'node:fs';
import { connect } from 'node:net';
import { join } from 'node:path';
import { makeCertificate } from '../../test/support/certificates.ts';
import { freePort } from '../../test/support/process.ts';
import { runProgram, scratchFolder, startProgram } from './programs.ts';

export const BASE_DN = 'ou=users,dc=example,dc=org';
export const PASSWORD = 'open-sesame';

const AS_NOBODY = ['setpriv', '--reuid=65534', '--regid=65534', '--clear-groups'];

const person = (dn: string) => `dn: ${dn},${BASE_DN}\nobjectClass: person\nsn: user\nuserPassword: ${PASSWORD}`;
const ENTRIES = [
  `dn: ${BASE_DN}\nobjectClass: organizationalUnit`,
  `dn: ou=staff,${BASE_DN}\nobjectClass: organizationalUnit`,
  ...['cn=ada', 'cn=bob', 'cn=Doe\\, Jane', 'cn=Zo\\C3\\AB', 'cn=root,ou=staff'].map(person),
];

/**
 * An unprivileged OpenLDAP with the users above, whose certificate is for `ldap.test`. Like Active Directory, it lets a
 * bind without a password succeed.
 */
export async function startDirectory(host = '127.0.0.1') {
  const [port, tlsPort] = [await freePort(), await freePort()];
  const folder = scratchFolder('ldap');
  chmodSync(folder, 0o777);
  const write = (name: string, text: string) => (writeFileSync(join(folder, name), text), join(folder, name));
  const { cert, key } = await makeCertificate({ names: ['ldap.test'], keyType: 'rsa' });
  const certificateFile = write('cert.pem', cert);
  const config = write(
    'slapd.conf',
    [
      'include /etc/ldap/schema/core.schema',
      'modulepath /usr/lib/ldap',
      'moduleload back_mdb',
      'allow bind_anon_dn',
      `TLSCertificateFile ${certificateFile}`,
      `TLSCertificateKeyFile ${write('key.pem', key)}`,
      'database mdb',
      `suffix "${BASE_DN}"`,
      `directory ${folder}\n`,
    ].join('\n'),
  );
  await runProgram([...AS_NOBODY, 'slapadd', '-f', config], { input: `${ENTRIES.join('\n\n')}\n` });
  const urls = `ldap://${host}:${port} ldaps://${host}:${tlsPort}`;
  const program = startProgram([...AS_NOBODY, 'slapd', '-f', config, '-h', urls, '-d', 'stats'], { name: 'slapd' });
  for (const each of [port, tlsPort]) {
    await program.waitUntil(async () => {
      const socket = connect(each, host);
      await once(socket, 'connect');
      return socket.destroy();
    });
  }
  return { address: `${host}:${port}`, tlsAddress: `${host}:${tlsPort}`, certificateFile, program };
}

export function basicLogin(name: string, password = PASSWORD) {
  return { Authorization: `Basic ${Buffer.from(`${name}:${password}`).toString('base64')}` };
}
