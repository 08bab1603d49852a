import { toggle } from './flags.ts';

/** For each command that translates resources. */
export const REFERENCE_GRANT_FLAGS = {
  'require-reference-grants': toggle(
    "APISIX's kinds and Ingresses need a ReferenceGrant to refer to another namespace",
  ),
};
