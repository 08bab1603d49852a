import { type Logger, type LoggerOptions, pino, stdTimeFunctions } from 'pino';
import { UsageError } from './flags.ts';
import { printable } from './terminal.ts';

const LEVELS = ['trace', 'debug', 'info', 'warn', 'error', 'fatal', 'silent'];
/** Lines are dropped while a stalled reader leaves this much unread. */
const MAX_UNREAD_BYTES = 8 * 1024 * 1024;

interface Entry {
  time: string;
  level: string;
  msg?: string;
  [field: string]: unknown;
}

function choice(variable: string, allowed: string[], fallback: string): string {
  const value = process.env[variable] || fallback;
  if (allowed.includes(value)) return value;
  throw new UsageError(`${variable} is ${JSON.stringify(value)}; choose from ${allowed.join(', ')}`);
}

/** Logs to standard error: text on a terminal, JSON lines elsewhere. */
export function createLogger(): Logger {
  const options: LoggerOptions = {
    level: choice('SLUICE_LOG_LEVEL', LEVELS, 'info'),
    base: undefined,
    timestamp: stdTimeFunctions.isoTime,
    formatters: { level: (level) => ({ level }) },
  };
  const format = choice('SLUICE_LOG_FORMAT', ['text', 'json'], process.stderr.isTTY ? 'text' : 'json');
  // A log reader that has gone away must not take the gateway with it.
  process.stderr.on('error', () => {});
  return pino(options, {
    write(line) {
      if (process.stderr.writableLength > MAX_UNREAD_BYTES) return;
      process.stderr.write(format === 'text' ? readableLine(line) : line);
    },
  });
}

/** Control characters are escaped, so that text from a client cannot forge a line or drive the terminal. */
export function readableLine(json: string): string {
  const { time, level, msg = '', ...fields } = JSON.parse(json) as Entry;
  const pairs = Object.entries(fields).map(([name, value]) => {
    const shown = name === 'err' ? ((value as { message?: string } | null)?.message ?? value) : value;
    return `${name}=${typeof shown === 'string' && /^[^\s"]+$/.test(shown) ? shown : JSON.stringify(shown)}`;
  });
  const line = [new Date(time).toTimeString().slice(0, 8), String(level).toUpperCase().padEnd(5), msg, ...pairs];
  return `${printable(line.join(' '))}\n`;
}
