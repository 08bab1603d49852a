/** Fields that say how an access rule turns a request away. */
import { field, type Schema } from '../../sdk/index.ts';

export interface RejectionConfig {
  rejected_code: number;
  rejected_msg?: string;
}

export const rejectionFields: Record<string, Schema> = {
  rejected_code: field.status('The status of a rejection.', { default: 403 }),
  rejected_msg: field.text('The message in the body of a rejection.'),
};

export function messageField(message: string): Schema {
  return field.text('The message in the body of a rejection.', { maxLength: 1024, default: message });
}
