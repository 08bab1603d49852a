/** The data plane's public entry: all that the controller may know of it. */
export * from './config/error.ts';
export type * from './config/model.ts';
export * from './config/push.ts';
