import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { generate } from 'selfsigned';

/** An ECDSA certificate for localhost, as text and as files. `bundleFile` holds both parts. */
export async function makeCertificate(folder) {
  const { cert, private: key } = await generate([{ name: 'commonName', value: 'localhost' }], {
    keyType: 'ec',
    algorithm: 'sha256',
  });
  const bundleFile = join(folder, 'certificate.pem');
  await writeFile(bundleFile, `${cert}\n${key}\n`);
  return { cert, key, bundleFile };
}
