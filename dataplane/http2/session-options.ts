/** The most that a peer may send ahead on one stream, and so the most that a stalled stream holds in memory. */
export const STREAM_WINDOW = 256 * 1024;
export const CONNECTION_WINDOW = 4 * 1024 * 1024;

/** Node's own bounds would refuse streams on a busy connection, and heads that HTTP/1.1 accepts. */
export const SESSION_OPTIONS = { maxSessionMemory: 64, maxHeaderListPairs: 1024, maxSendHeaderBlockLength: 128 * 1024 };
