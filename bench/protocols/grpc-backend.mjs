// Answers every unary call over h2c with one message. Arguments: PORT BODY_BYTES.
import { createServer } from 'node:http2';
import { grpcMessage } from './grpc.mjs';

const [port, bodyBytes] = process.argv.slice(2).map(Number);
const answer = grpcMessage(bodyBytes);

createServer()
  .on('stream', (stream) => {
    // The load generator leaves calls unfinished when its time is up.
    stream.on('error', () => stream.destroy());
    stream.resume().on('end', () => {
      if (stream.closed || stream.destroyed) return;
      stream.respond({ ':status': 200, 'content-type': 'application/grpc' }, { waitForTrailers: true });
      stream.on('wantTrailers', () => stream.sendTrailers({ 'grpc-status': '0' })).end(answer);
    });
  })
  .listen(port, '127.0.0.1');
