/** Validates values against a JSON Schema from a user's config, in bounded time. */
export { compileValidator } from './validator.ts';
export { compileJsonPath, type JsonMatch } from './json-path.ts';
