/** Fields that say how an access rule turns a request away. */
import { type DefaultedSchema, field, type InferFields } from '../../sdk/index.ts';

export const rejectionFields = {
  rejected_code: field.status('The status of a rejection.', { default: 403 }),
  rejected_msg: field.text('The message in the body of a rejection.'),
};

export type RejectionConfig = InferFields<typeof rejectionFields>;

export function messageField(message: string): DefaultedSchema<string> {
  return field.text('The message in the body of a rejection.', { maxLength: 1024, default: message });
}
