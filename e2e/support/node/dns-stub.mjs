// Stands in for CoreDNS: answers every question on UDP port 53 with one A record, and never forwards.
import { createSocket } from 'node:dgram';

const HEADER_BYTES = 12;
// An authoritative answer, with one question and one record.
const FLAGS_AND_COUNTS = Buffer.from([0x84, 0, 0, 1, 0, 1, 0, 0, 0, 0]);
// The question's name, type A, class IN, no caching, 127.0.0.1.
const RECORD = Buffer.from([0xc0, HEADER_BYTES, 0, 1, 0, 1, 0, 0, 0, 0, 0, 4, 127, 0, 0, 1]);

const socket = createSocket('udp4', (query, { address, port }) => {
  const endOfName = query.indexOf(0, HEADER_BYTES);
  if (endOfName < 0) return;
  const question = query.subarray(HEADER_BYTES, endOfName + 5);
  socket.send(Buffer.concat([query.subarray(0, 2), FLAGS_AND_COUNTS, question, RECORD]), port, address);
});
socket.bind(53);
process.on('SIGTERM', () => socket.close());
