/** A client of the Wolf RBAC server, and its login endpoints. */
export { createRelay, WOLF_ENDPOINTS } from './endpoints.ts';
export { type Application, applicationSchema, type Config, schema } from './schema.ts';
export { readToken, removeToken } from './token.ts';
export { connectWolf, WOLF_FAILED } from './wolf.ts';
