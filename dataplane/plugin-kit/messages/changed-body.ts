/** For plugins that change a response's body. */
import { Transform } from 'node:stream';
import { createBrotliDecompress, createGunzip, createInflate } from 'node:zlib';
import type { ResponseHead } from '../../sdk/index.ts';

/** Wrapped, so that zlib loads only when one is used. */
const DECODERS = new Map<string, () => Transform>([
  ['gzip', () => createGunzip()],
  ['x-gzip', () => createGunzip()],
  ['deflate', () => createInflate()],
  ['br', () => createBrotliDecompress()],
]);

/** Removes the headers that describe the body as it was. */
export function forgetBody({ headers }: ResponseHead): void {
  for (const name of ['Content-Encoding', 'ETag', 'Last-Modified', 'Accept-Ranges']) headers.delete(name);
}

/** Drops what it is given, and gives `body` instead. */
export function replacingBody(body: Buffer): Transform {
  const stream = new Transform({ transform: (_chunk, _encoding, done) => done() });
  stream.push(body);
  return stream;
}

/** Undefined for a body that is not compressed. Throws for a coding that cannot be undone. */
export function decoderOf({ headers }: Pick<ResponseHead, 'headers'>): Transform | undefined {
  const coding = headers.getAll('content-encoding').join().trim().toLowerCase();
  if (coding === '' || coding === 'identity') return undefined;
  const create = DECODERS.get(coding);
  if (create === undefined) throw new Error(`cannot change a body whose Content-Encoding is ${JSON.stringify(coding)}`);
  return create();
}

/** The part of an Accept-Encoding that `decoderOf` can undo. */
export function decodableCodings(accepted: string): string {
  const kept = accepted.split(',').filter((item) => DECODERS.has(item.split(';')[0]!.trim().toLowerCase()));
  return kept.join(',').trim() || 'identity';
}
