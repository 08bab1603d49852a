/**
 * A simple bind, with ldapts's codec but not its Client. That one takes an answer without a result code for a success,
 * and loops for ever on one whose last field is cut short; and a route's author chooses the server.
 */
import type { Socket } from 'node:net';
import { BerReader, BindRequest, ProtocolOperation, UnbindRequest } from 'ldapts';

const MESSAGE_ID = 1;
const SEQUENCE = 0x30;
const SUCCESS = 0;
const INVALID_CREDENTIALS = 49;
/** The answer is a code and a sentence. */
const MAX_ANSWER_BYTES = 16 * 1024;
const NOT_LDAP = 'the answer is not that of an LDAP bind';

/** Whether the password is right. Rejects on any other outcome. The caller bounds the time and closes the socket. */
export async function bind(socket: Socket, dn: string, password: string): Promise<boolean> {
  socket.write(new BindRequest({ messageId: MESSAGE_ID, dn, password }).write());
  let received = Buffer.alloc(0);
  for await (const chunk of socket as AsyncIterable<Buffer>) {
    received = Buffer.concat([received, chunk]);
    if (received[0] !== SEQUENCE || received.length > MAX_ANSWER_BYTES) throw new Error(NOT_LDAP);
    const reader = new BerReader(received);
    if (reader.readSequence() === null || reader.remain < reader.length) continue;
    socket.write(new UnbindRequest({ messageId: MESSAGE_ID + 1 }).write());
    return readVerdict(reader);
  }
  throw new Error('the connection closed without an answer');
}

function readVerdict(reader: BerReader): boolean {
  const isAnswer = reader.readInt() === MESSAGE_ID && reader.readSequence() === ProtocolOperation.LDAP_RES_BIND;
  const code = isAnswer ? reader.readEnumeration() : null;
  if (code === null || reader.length < 1) throw new Error(NOT_LDAP);
  if (code === SUCCESS || code === INVALID_CREDENTIALS) return code === SUCCESS;
  const [, diagnosis] = [reader.readString(), reader.readString()];
  throw new Error(`LDAP result ${code}${diagnosis ? `: ${diagnosis}` : ''}`);
}
