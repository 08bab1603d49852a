/** For plugins that give responses a content coding. */
export { type Coding, compressionFields, compressionHandlers } from './handlers.ts';
