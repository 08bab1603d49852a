import { ConfigError } from '../../model/error.ts';
import type { Json } from '../../model/model.ts';
import { formFields, jsonBody, multipartFields } from '../body-fields.ts';
import type { Exchange, VariableValue } from '../exchange.ts';

const EVERY = Symbol('every member');
type Step = string | number | typeof EVERY;

/**
 * Reads a JSON body by a path of `.name`, `['name']`, `[0]`, `[-1]` and `[*]` steps; a path with `*` gives a list.
 * In a form, the whole path is the field's name.
 */
export function compileBodyPath(path: string): {
  read(exchange: Exchange): VariableValue;
  readAll(exchange: Exchange): VariableValue;
} {
  const steps = parsePath(path);
  const gathers = steps.includes(EVERY);
  const readJson = (exchange: Exchange): VariableValue => {
    const root = jsonBody(exchange);
    if (root === undefined) return undefined;
    let found = [root];
    for (const step of steps) found = found.flatMap((value) => membersOf(value, step));
    const result = gathers && found.length > 0 ? found.flat() : found[0];
    if (result === undefined || result === null) return undefined;
    return Array.isArray(result) ? result.filter((item) => item !== null).map(scalarOf) : scalarOf(result);
  };
  const readForm = (exchange: Exchange): readonly string[] | undefined =>
    (formFields(exchange) ?? multipartFields(exchange))?.get(path);
  return {
    read: (exchange) => readForm(exchange)?.[0] ?? readJson(exchange),
    readAll: (exchange) => readForm(exchange) ?? readJson(exchange),
  };
}

function parsePath(path: string): Step[] {
  const text = path.startsWith('[') ? path : `.${path}`;
  const token = /\.([^.[\]]+)|\[(?:(-?\d+)|\*|'([^']*)'|"([^"]*)")\]/y;
  const steps: Step[] = [];
  while (token.lastIndex < text.length) {
    const rest = text.slice(token.lastIndex);
    const found = token.exec(text);
    if (found === null) {
      throw new ConfigError(
        `invalid body path ${JSON.stringify(path)}: expected .name, [index] or [*] at ${JSON.stringify(rest)}`,
      );
    }
    const [, name, index, singleQuoted, doubleQuoted] = found;
    if (index !== undefined) steps.push(Number(index));
    else steps.push(name === '*' ? EVERY : (name ?? singleQuoted ?? doubleQuoted ?? EVERY));
  }
  return steps;
}

function membersOf(value: Json, step: Step): Json[] {
  if (typeof value !== 'object' || value === null) return [];
  if (step === EVERY) return Object.values(value) as Json[];
  let member: Json | undefined;
  if (!Array.isArray(value)) member = Object.hasOwn(value, step) ? value[step] : undefined;
  else if (typeof step === 'number' || /^\d+$/.test(step)) member = value.at(Number(step));
  return member === undefined ? [] : [member];
}

/** An object reads as its JSON text. */
function scalarOf(value: Json): string | number | boolean {
  if (typeof value !== 'object') return value;
  try {
    return JSON.stringify(value);
  } catch {
    // It is nested deeper than the stack allows, but is still present.
    return '';
  }
}
