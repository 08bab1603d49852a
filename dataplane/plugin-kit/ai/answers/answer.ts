import type { Readable } from 'node:stream';
import type { CallRecord } from '../call-record.ts';
import type { Conversion } from '../conversions/conversion.ts';
import { type ErrorDetail, statusOfError } from '../errors.ts';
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

/** The provider answered 200, and then gave an error in place of any output. */
export class ProviderError extends Error {
  readonly detail: ErrorDetail;
  readonly status: number;

  constructor(detail: ErrorDetail) {
    super(detail.message);
    this.detail = detail;
    this.status = statusOfError(detail);
  }
}
