/** Finds the operation of an OpenAPI document that a request calls. */
import {
  compileRegex,
  ConfigError,
  type Fields,
  isJsonObject,
  type Json,
  type JsonObject,
  withinField,
} from '../../sdk/index.ts';
import { compileOperation, type Operation } from './operation.ts';
import { membersOf, Schemas } from './schemas.ts';

export type OperationFinder = (
  method: string,
  path: string,
) => { operation: Operation; pathValues: Fields } | undefined;

const METHODS = ['get', 'put', 'post', 'delete', 'options', 'head', 'patch', 'trace'];
const PARAMETER = /\{([^}]+)\}/g;

/** The path of each server's URL, with its variables at their defaults. */
function basePathsOf(servers: Json | undefined): string[] {
  return [servers ?? []]
    .flat()
    .filter(isJsonObject)
    .map(({ url = '', variables }) => {
      const values = new Map(membersOf(variables));
      const filled = String(url).replace(PARAMETER, (_, name: string) =>
        String((values.get(name) as JsonObject | undefined)?.default),
      );
      return filled.replace(/^(?:[^/]*:)?\/\/[^/]*/, '').replace(/\/$/, '');
    });
}

/** Gives the values of a template's parameters, if a path fits it. */
function compileTemplate(template: string): (path: string) => Fields | undefined {
  const parts = template.split(PARAMETER);
  if (parts.length === 1) return (path) => (path === template ? new Map() : undefined);
  const source = parts.map((part, index) =>
    index % 2 === 0 ? part.replace(/[$()*+.?[\\\]^{|}]/g, '\\$&') : '([^/]+)',
  );
  const pattern = compileRegex(`^${source.join('')}\\z`);
  const names = parts.filter((_, index) => index % 2 === 1);
  return (path) => {
    const captures = path.startsWith(parts[0]!) ? pattern.exec(path) : undefined;
    return captures && new Map(names.map((name, index) => [name, [captures[index + 1]!]]));
  };
}

/** Sorts a fixed segment before one with a parameter, from the left. */
function rankOf(template: string): string {
  const rank = (segment: string): number => (/^\{[^}]+\}$/.test(segment) ? 2 : Number(segment.includes('{')));
  return template.split('/').map(rank).join('');
}

/** Throws a ConfigError. */
export function compileDocument(document: Json | undefined): OperationFinder {
  if (!isJsonObject(document) || !String(document.openapi).startsWith('3.')) {
    throw new ConfigError('must be an OpenAPI 3 document, in JSON');
  }
  const schemas = new Schemas(document);
  const paths = membersOf(document.paths)
    .filter(([template]) => template.startsWith('/'))
    .map(([template, listed]) =>
      withinField(`paths.${template}`, () => {
        const item = schemas.resolve(listed);
        const operations = METHODS.filter((method) => isJsonObject(item[method])).map(
          (method) =>
            [
              method.toUpperCase(),
              withinField(method, () => compileOperation(schemas, item, item[method] as JsonObject)),
            ] as const,
        );
        const bases = new Set(['', ...basePathsOf(item.servers ?? document.servers)]);
        return { rank: rankOf(template), bases, match: compileTemplate(template), operations: new Map(operations) };
      }),
    )
    .sort((a, b) => a.rank.localeCompare(b.rank));

  return (method, path) => {
    for (const { bases, match, operations } of paths) {
      const operation = operations.get(method) ?? (method === 'HEAD' ? operations.get('GET') : undefined);
      if (operation === undefined) continue;
      for (const base of bases) {
        const pathValues = path.startsWith(base) ? match(path.slice(base.length) || '/') : undefined;
        if (pathValues !== undefined) return { operation, pathValues };
      }
    }
    return undefined;
  };
}
