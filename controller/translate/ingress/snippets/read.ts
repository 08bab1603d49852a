/** Gives parsed directives their meaning. */
import { nearestName } from '../../../../dataplane/index.ts';
import { type Block, emptyBlock } from './block.ts';
import { ACCESS } from './directives/access.ts';
import { type Definition, invalid, type Level, type Reading, unsupported } from './directives/definition.ts';
import { HEADERS } from './directives/headers.ts';
import { LOCATIONS } from './directives/locations.ts';
import { OPTIONS } from './directives/options.ts';
import { RESPONSES } from './directives/responses.ts';
import { REWRITING } from './directives/rewriting.ts';
import { type Directive, SnippetError } from './parser.ts';
import { variableNamed } from './variables.ts';

export const DIRECTIVES: ReadonlyMap<string, Definition> = new Map(
  Object.entries({ ...REWRITING, ...HEADERS, ...ACCESS, ...LOCATIONS, ...RESPONSES, ...OPTIONS }),
);

const LEVEL_NAMES: Record<Level, string> = {
  server: 'at the top of a server-snippet',
  path: 'at the top of a configuration-snippet',
  auth: 'at the top of an auth-snippet',
  location: 'in a location',
  'server-if': "in a server-snippet's own if",
  if: 'in an if',
  'auth-if': "in an auth-snippet's if",
  limit_except: 'in limit_except',
};

/** Why a directive that people try will not be supported, or what to use in its place. */
const REASONS: [RegExp, string][] = [
  [/^(?:root|alias|include|try_files|index|error_log|auth_basic_user_file)$|certificate/, 'a snippet reaches no file'],
  [/lua/, 'a snippet runs no Lua'],
  [/^limit_(?:req|conn)/, 'use the annotations limit-rps and limit-connections'],
];

export interface ReadSnippet {
  block: Block;
  errors: SnippetError[];
  /** Each starts with its line. */
  warnings: string[];
}

export type Surroundings = Pick<Reading, 'namespace' | 'variables' | 'qualify'>;

export function readSnippet(directives: Directive[], top: Level, surroundings: Surroundings): ReadSnippet {
  const result: ReadSnippet = { block: emptyBlock(surroundings.qualify(`${top}-branch`)), errors: [], warnings: [] };
  let count = 0;
  const reading: Reading = {
    ...surroundings,
    warn: ({ name, line }, message) => void result.warnings.push(`line ${line}: ${name} ${message}`),
    readInto: (block, directive, level) => readAll(block, directive.block!, level),
    nextId: () => `${top}-${++count}`,
  };

  function readAll(block: Block, list: Directive[], level: Level): void {
    for (const directive of list) {
      try {
        definitionOf(directive, level).read(directive, block, reading, level);
      } catch (error) {
        if (!(error instanceof SnippetError)) throw error;
        result.errors.push(error);
      }
    }
  }

  readAll(result.block, directives, top);
  return result;
}

function definitionOf(directive: Directive, level: Level): Definition {
  const { name, args, block } = directive;
  const definition = DIRECTIVES.get(name);
  if (definition === undefined)
    throw unsupported(directive, `is not a directive that Sluice supports${adviceOn(name)}`);
  const { levels, arity, hasBlock = false } = definition;
  if (!levels.includes(level)) throw unsupported(directive, `is not supported ${LEVEL_NAMES[level]}`);
  if (hasBlock !== (block !== undefined))
    throw invalid(directive, hasBlock ? 'needs a block' : 'takes no block; quote a text that has a {');
  const [least, most] = arity;
  if (args.length < least) throw invalid(directive, `needs at least ${least} argument${least === 1 ? '' : 's'}`);
  if (args.length > most)
    throw invalid(directive, `takes at most ${most} argument${most === 1 ? '' : 's'}; is a ; or a quote missing?`);
  return definition;
}

function adviceOn(name: string): string {
  const reason = REASONS.find(([pattern]) => pattern.test(name))?.[1];
  if (reason !== undefined) return ` (${reason})`;
  const meant = nearestName(name, [...DIRECTIVES.keys()]);
  return meant === undefined ? '' : ` (did you mean ${meant}?)`;
}

/** nginx lets a variable be read before the line that sets it, so all are found first. */
export function definedVariables(directives: Directive[]): string[] {
  const names = directives.flatMap(({ name, args, block = [] }) => {
    const assigned = name === 'set' || name === 'auth_request_set' ? [args[0]?.slice(1) ?? ''] : [];
    const patterns = ['if', 'rewrite', 'location'].includes(name) ? args.join(' ') : '';
    const groups = [...patterns.matchAll(/\(\?P?[<'](\w+)[>']/g)].map(([, group]) => group!);
    return [...assigned, ...groups, ...definedVariables(block)];
  });
  return names
    .map((name) => name.toLowerCase())
    .filter((name) => /^\w+$/.test(name) && variableNamed(name) === undefined);
}
