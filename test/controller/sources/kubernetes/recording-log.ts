import { pino } from 'pino';

/** A logger, and the messages that it has been given. */
export function recordingLog() {
  const lines: string[] = [];
  return { lines, log: pino({}, { write: (line) => void lines.push(JSON.parse(line).msg) }) };
}
