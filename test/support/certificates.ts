export interface Certificate {
  cert: string;
  key: string;
}

interface CertificateOptions {
  /** DNS names, IP addresses or URIs; the first is also the common name. */
  names?: string[];
  isCa?: boolean;
  keyType?: 'ec' | 'rsa';
  /** Self-signed when absent. */
  issuer?: Certificate;
}

export async function makeCertificate({
  names = ['localhost'],
  isCa = false,
  keyType = 'ec',
  issuer,
}: CertificateOptions = {}): Promise<Certificate> {
  const { generate } = await import('selfsigned');
  const altNames = names.map((name) =>
    name.includes('://')
      ? { type: 6 as const, value: name }
      : /^[\d.]+$|:/.test(name)
        ? { type: 7 as const, ip: name }
        : { type: 2 as const, value: name },
  );
  const made = await generate([{ name: 'commonName', value: names[0] }], {
    keyType,
    algorithm: 'sha256',
    ca: issuer,
    extensions: [
      { name: 'basicConstraints', cA: isCa },
      { name: 'keyUsage', digitalSignature: true, keyCertSign: isCa },
      ...(isCa ? [] : [{ name: 'subjectAltName' as const, altNames }]),
    ],
  });
  return { cert: made.cert, key: made.private };
}
