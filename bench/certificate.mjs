import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { generate } from 'selfsigned';

/** An ECDSA or RSA-2048 certificate for localhost, as text and as files. `bundleFile` holds both parts. */
export async function makeCertificate(folder, keyType = 'ec') {
  const { cert, private: key } = await generate([{ name: 'commonName', value: 'localhost' }], {
    keyType,
    keySize: 2048,
    algorithm: 'sha256',
  });
  const bundleFile = join(folder, 'certificate.pem');
  await writeFile(bundleFile, `${cert}\n${key}\n`);
  return { cert, key, bundleFile };
}
