import { ConnectionError, FLOW_CONTROL_ERROR, FRAME_SIZE_ERROR, PROTOCOL_ERROR } from './errors.ts';
import { MAX_PAYLOAD_BYTES, MAX_WINDOW, uint32 } from './frames.ts';
import { DEFAULT_TABLE_BYTES } from './hpack/static-table.ts';

export const MAX_STREAMS = 128;
/** The most that a peer may send ahead on one stream, and so the most that a stalled stream holds in memory. */
export const STREAM_WINDOW = 256 * 1024;
export const CONNECTION_WINDOW = 4 * 1024 * 1024;

const HEADER_TABLE_SIZE = 1;
const ENABLE_PUSH = 2;
const MAX_CONCURRENT_STREAMS = 3;
const INITIAL_WINDOW_SIZE = 4;
const MAX_FRAME_SIZE = 5;
const MAX_HEADER_LIST_SIZE = 6;
const ENABLE_CONNECT_PROTOCOL = 8;
const ENTRY_BYTES = 6;

/** What a peer's SETTINGS frame changes for the gateway. */
export interface SettingsChange {
  streamWindow: number | undefined;
  maxStreams: number | undefined;
  shrinksTable: boolean;
  takesConnect: boolean;
}

function entry(id: number, value: number): string {
  return String.fromCharCode(0, id) + uint32(value);
}

function sizeSettings(maxHeadBytes: number): string {
  return entry(INITIAL_WINDOW_SIZE, STREAM_WINDOW) + entry(MAX_HEADER_LIST_SIZE, maxHeadBytes);
}

/** What the gateway tells a client. */
export function serverSettings(maxHeadBytes: number): string {
  return entry(MAX_CONCURRENT_STREAMS, MAX_STREAMS) + sizeSettings(maxHeadBytes);
}

/** What the gateway tells a backend. */
export function clientSettings(maxHeadBytes: number): string {
  return entry(ENABLE_PUSH, 0) + sizeSettings(maxHeadBytes);
}

export function readSettings(bytes: Buffer, start: number, end: number): SettingsChange {
  if ((end - start) % ENTRY_BYTES !== 0) throw new ConnectionError(FRAME_SIZE_ERROR, 'a setting is cut off');
  const change: SettingsChange = {
    streamWindow: undefined,
    maxStreams: undefined,
    shrinksTable: false,
    takesConnect: false,
  };
  for (let offset = start; offset < end; offset += ENTRY_BYTES) {
    const id = bytes.readUInt16BE(offset);
    const value = bytes.readUInt32BE(offset + 2);
    if (id === HEADER_TABLE_SIZE) {
      change.shrinksTable ||= value < DEFAULT_TABLE_BYTES;
    } else if (id === INITIAL_WINDOW_SIZE) {
      if (value > MAX_WINDOW) throw new ConnectionError(FLOW_CONTROL_ERROR, 'the initial window is too large');
      change.streamWindow = value;
    } else if (id === MAX_CONCURRENT_STREAMS) {
      change.maxStreams = value;
    } else if (id === ENABLE_CONNECT_PROTOCOL) {
      change.takesConnect = value === 1;
    } else if (id === ENABLE_PUSH ? value > 1 : id === MAX_FRAME_SIZE && !isFrameSize(value)) {
      throw new ConnectionError(PROTOCOL_ERROR, `setting ${id} cannot be ${value}`);
    }
  }
  return change;
}

function isFrameSize(size: number): boolean {
  return size >= MAX_PAYLOAD_BYTES && size < 2 ** 24;
}
