import { ConnectionError, FLOW_CONTROL_ERROR } from './errors.ts';

/** What a client sends before its first frame. */
export const PREFACE = 'PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n';

export const DATA = 0;
export const HEADERS = 1;
export const PRIORITY = 2;
export const RST_STREAM = 3;
export const SETTINGS = 4;
export const PUSH_PROMISE = 5;
export const PING = 6;
export const GOAWAY = 7;
export const WINDOW_UPDATE = 8;
export const CONTINUATION = 9;

export const END_STREAM = 0x01;
export const ACK = 0x01;
export const END_HEADERS = 0x04;
export const PADDED = 0x08;
export const HAS_PRIORITY = 0x20;

export const FRAME_HEAD_BYTES = 9;
/** What every peer must take. Nothing larger is sent or accepted. */
export const MAX_PAYLOAD_BYTES = 16_384;
export const DEFAULT_WINDOW = 65_535;
export const MAX_WINDOW = 2 ** 31 - 1;
export const MAX_STREAM_ID = 2 ** 31 - 1;

/** A byte per character, as an Outbox takes it. */
export function frameHead(length: number, type: number, flags: number, id: number): string {
  // prettier-ignore
  return String.fromCharCode(
    0, length >> 8, length & 255, type, flags, id >>> 24, (id >> 16) & 255, (id >> 8) & 255, id & 255,
  );
}

export function uint32(value: number): string {
  return String.fromCharCode(value >>> 24, (value >> 16) & 255, (value >> 8) & 255, value & 255);
}

/** A stream's number or a window's increment, less the reserved bit before it. */
export function readUint31(bytes: Buffer, offset: number): number {
  return bytes.readInt32BE(offset) & 0x7fffffff;
}

export function raisedWindow(window: number, change: number): number {
  if (window + change <= MAX_WINDOW) return window + change;
  throw new ConnectionError(FLOW_CONTROL_ERROR, 'a window is raised past its greatest size');
}
