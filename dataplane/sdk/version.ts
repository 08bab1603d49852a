import { createRequire } from 'node:module';

/** The release of Sluice that is running. */
export const VERSION = (createRequire(import.meta.url)('sluice-gateway/package.json') as { version: string }).version;
