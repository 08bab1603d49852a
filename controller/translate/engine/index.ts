/** What a kind's translator is written with. */
export { configId, defineShared, originOf, Output, type KindTranslator, type SharedObject } from './output.ts';
export { defineQuery, getAt, olderFirst, seniorityOf, type Index, type Scope } from './scope.ts';
export { readSpec, schemaErrorsOf } from './schema-errors.ts';
