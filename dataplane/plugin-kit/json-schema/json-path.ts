import { createRequire } from 'node:module';
import type * as JsonP3 from 'json-p3';
import { ConfigError, type Json, messageOf } from '../../sdk/index.ts';

export interface JsonMatch {
  value: Json;
  /** The names and indexes that lead to it. */
  location: readonly (string | number)[];
}

/** Compiles a JSONPath (RFC 9535) from config. Throws a ConfigError. */
export function compileJsonPath(path: string): (document: Json) => JsonMatch[] {
  const { JSONPathEnvironment } = createRequire(import.meta.url)('json-p3') as typeof JsonP3;
  const environment = new JSONPathEnvironment();
  // These two run a regular expression with no bound on its time.
  environment.functionRegister.delete('match');
  environment.functionRegister.delete('search');
  try {
    const query = environment.compile(path);
    return (document) => query.query(document).nodes as JsonMatch[];
  } catch (error) {
    throw new ConfigError(`is not a valid JSONPath: ${messageOf(error)}`);
  }
}
