import type { Readable } from 'node:stream';
import type { CallRecord } from '../call-record.ts';
import type { Conversion } from '../conversions/conversion.ts';
import type { CallConfig } from '../schema.ts';
import type { CallLimits } from './limits.ts';

/** A provider's answer whose body is still to be read. */
export interface Answer {
  status: number;
  body: Readable;
  conversion: Conversion | undefined;
  config: CallConfig;
  record: CallRecord;
  limits: CallLimits;
}
