const HANDSHAKE_RECORD = 22;
const CLIENT_HELLO = 1;
const SERVER_NAME_EXTENSION = 0;
const RECORD_HEADER_BYTES = 5;
const MAX_HELLO_BYTES = 32 * 1024;
/** Each read parses from the start, so a hello in crumbs must not be able to make that long. */
const MAX_RECORDS = 64;
const HOST_NAME = /^[a-z0-9_-]+(?:\.[a-z0-9_-]+)*$/;

export const INCOMPLETE = Symbol('incomplete');
export const MALFORMED = Symbol('malformed');

/** The lower-case server name that a TLS client's first bytes ask for; empty if they name no host. */
export function readServerName(bytes: Buffer): string | typeof INCOMPLETE | typeof MALFORMED {
  let message: Buffer = Buffer.alloc(0);
  for (let offset = 0, records = 0; records < MAX_RECORDS; records++) {
    if (offset < bytes.length && bytes[offset] !== HANDSHAKE_RECORD) return MALFORMED;
    if (offset + RECORD_HEADER_BYTES > bytes.length) return INCOMPLETE;
    const end = offset + RECORD_HEADER_BYTES + bytes.readUInt16BE(offset + 3);
    if (end > MAX_HELLO_BYTES) return MALFORMED;
    if (end > bytes.length) return INCOMPLETE;
    message = Buffer.concat([message, bytes.subarray(offset + RECORD_HEADER_BYTES, end)]);
    offset = end;
    if (message.length < 4) continue;
    if (message[0] !== CLIENT_HELLO) return MALFORMED;
    const length = 4 + message.readUIntBE(1, 3);
    if (message.length >= length) return serverNameIn(message.subarray(4, length));
  }
  return MALFORMED;
}

function serverNameIn(body: Buffer): string | typeof MALFORMED {
  try {
    const hello = new Cursor(body);
    hello.take(2 + 32); // The version and the random.
    hello.vector(1); // The session id.
    hello.vector(2); // The cipher suites.
    hello.vector(1); // The compression methods.
    if (hello.done) return '';
    for (const extensions = new Cursor(hello.vector(2)); !extensions.done;) {
      const type = extensions.take(2).readUInt16BE();
      const data = extensions.vector(2);
      if (type !== SERVER_NAME_EXTENSION) continue;
      const names = new Cursor(new Cursor(data).vector(2));
      names.take(1); // The type of name, of which there is only one.
      const name = names.vector(2).toString('latin1').toLowerCase().replace(/\.$/, '');
      // Some clients send an IPv6 address or a port here, against the rules; they get what a nameless client gets.
      return name.length <= 253 && HOST_NAME.test(name) ? name : '';
    }
    return '';
  } catch (error) {
    if (error instanceof RangeError) return MALFORMED;
    throw error;
  }
}

/** Throws a RangeError for a read past the end. */
class Cursor {
  #rest: Buffer;

  constructor(bytes: Buffer) {
    this.#rest = bytes;
  }

  get done(): boolean {
    return this.#rest.length === 0;
  }

  take(length: number): Buffer {
    if (length > this.#rest.length) throw new RangeError('the message is cut short');
    const taken = this.#rest.subarray(0, length);
    this.#rest = this.#rest.subarray(length);
    return taken;
  }

  vector(lengthBytes: number): Buffer {
    return this.take(this.take(lengthBytes).readUIntBE(0, lengthBytes));
  }
}
