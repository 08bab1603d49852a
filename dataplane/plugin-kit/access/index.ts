/** For plugins that admit or refuse a request: pattern lists, and the fields of a rejection. */
export { compilePatterns } from './patterns.ts';
export { messageField, type RejectionConfig, rejectionFields } from './rejection.ts';
