import { EventEmitter } from 'node:events';
import { createInterface } from 'node:readline';
import type { Readable } from 'node:stream';

const KEPT_LINES = 100_000;

export interface LogLine {
  time: number;
  text: string;
}

/** What one run of a container printed. Emits `line`, then `end`. */
export class ContainerLog extends EventEmitter {
  readonly lines: LogLine[] = [];
  hasEnded = false;

  record(stream: Readable) {
    createInterface({ input: stream }).on('line', (text) => {
      const line = { time: Date.now(), text };
      if (this.lines.push(line) > 2 * KEPT_LINES) this.lines.splice(0, KEPT_LINES);
      this.emit('line', line);
    });
  }

  end() {
    this.hasEnded = true;
    this.emit('end');
  }

  toString() {
    return this.lines.map(({ text }) => `${text}\n`).join('');
  }
}
