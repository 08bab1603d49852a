import tls from 'node:tls';

/** Node's options for a list of TLS versions, and one of ciphers in OpenSSL's format. */
export function versionOptions(versions: string[], list: string | undefined): tls.SecureContextOptions {
  const sorted = versions.toSorted() as tls.SecureVersion[];
  const ciphers = list && withTls13Ciphers(list);
  return {
    minVersion: sorted[0],
    maxVersion: sorted.at(-1),
    // TLS 1.1 and older sign with SHA-1, which OpenSSL allows only at its lowest level.
    ciphers: sorted[0]! < 'TLSv1.2' ? `${ciphers ?? tls.DEFAULT_CIPHERS}:@SECLEVEL=0` : ciphers,
  };
}

/** As in nginx, a list that names none of TLS 1.3's ciphers leaves them all on. */
function withTls13Ciphers(ciphers: string): string {
  if (/(?:^|:)TLS_/.test(ciphers)) return ciphers;
  return [...tls.DEFAULT_CIPHERS.split(':').filter((name) => name.startsWith('TLS_')), ciphers].join(':');
}
