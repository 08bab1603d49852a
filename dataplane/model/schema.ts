import type { JsonObject } from './model.ts';

/** A JSON Schema, draft 7. Give each property a `description`: the reference is generated from it. */
export type Schema = JsonObject;
