import { once } from 'node:events';
import { connect } from 'node:http2';

export const GRPC_HEADERS = { 'content-type': 'application/grpc', te: 'trailers' };

/** One uncompressed message that takes `bytes` with its prefix. */
export function grpcMessage(bytes) {
  const message = Buffer.alloc(bytes, 'x');
  message.writeUInt8(0, 0);
  message.writeUInt32BE(bytes - 5, 1);
  return message;
}

/** Makes one call. Its status counts only if the trailers say that the call succeeded. */
export async function probeGrpc(url) {
  const { origin, pathname } = new URL(url);
  const session = connect(origin, { rejectUnauthorized: false });
  try {
    await once(session, 'connect');
    const signal = AbortSignal.timeout(5000);
    const call = session.request({ ':method': 'POST', ':path': pathname, ...GRPC_HEADERS }, { signal });
    let status = 0;
    call.on('trailers', (trailers) => (status = trailers['grpc-status'] === '0' ? 200 : 0)).end(grpcMessage(16));
    const { length } = Buffer.concat(await call.toArray());
    return { status, bytes: length };
  } finally {
    session.destroy();
  }
}
