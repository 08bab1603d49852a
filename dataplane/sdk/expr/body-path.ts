import { ConfigError } from '../../model/error.ts';
import type { Json } from '../../model/model.ts';
import { formFields, jsonBody, multipartFields, reserveUnlessOver } from '../body-fields.ts';
import { type Exchange, Slot, type VariableValue } from '../exchange.ts';

const EVERY = Symbol('every member');
type Step = string | number | typeof EVERY;

/** Many routes may ask for the same path, and making a list or a text of a large part of the body is costly. */
const READ_VALUES = new Slot<{ root: Json; byPath: Map<string, VariableValue> }>();
/** For each value that a path passes through. Charging it bounds the work of all of a request's paths together. */
const VISIT_BYTES = 32;

/**
 * Reads a JSON body by a path of `.name`, `['name']`, `[0]`, `[-1]` and `[*]` steps; a path with `*` gives a list.
 * In a form, the whole path is the field's name.
 */
export function compileBodyPath(path: string): {
  read(exchange: Exchange): VariableValue;
  readAll(exchange: Exchange): VariableValue;
} {
  const steps = parsePath(path);
  const readJson = (exchange: Exchange): VariableValue => {
    const root = jsonBody(exchange);
    if (root === undefined) return undefined;
    let read = exchange.get(READ_VALUES);
    if (read?.root !== root) exchange.set(READ_VALUES, (read = { root, byPath: new Map() }));
    if (!read.byPath.has(path)) read.byPath.set(path, valueAt(exchange, root, steps));
    return read.byPath.get(path);
  };
  const readForm = (exchange: Exchange): readonly string[] | undefined =>
    (formFields(exchange) ?? multipartFields(exchange))?.get(path);
  return {
    read: (exchange) => readForm(exchange)?.[0] ?? readJson(exchange),
    readAll: (exchange) => readForm(exchange) ?? readJson(exchange),
  };
}

function valueAt(exchange: Exchange, root: Json, steps: Step[]): VariableValue {
  let found = [root];
  for (const step of steps) {
    found = found.flatMap((value) => membersOf(value, step));
    if (!reserveUnlessOver(exchange, found.length * VISIT_BYTES)) return undefined;
  }
  const result = steps.includes(EVERY) && found.length > 0 ? found.flat() : found[0];
  if (result === undefined || result === null) return undefined;
  if (typeof result !== 'object') return result;
  let bytes = 0;
  const scalarOf = (value: Json): string | number | boolean => {
    bytes += VISIT_BYTES;
    if (typeof value !== 'object') return value;
    // An object reads as its JSON text.
    const text = JSON.stringify(value);
    bytes += text.length;
    return text;
  };
  const value = Array.isArray(result) ? result.filter((item) => item !== null).map(scalarOf) : scalarOf(result);
  return reserveUnlessOver(exchange, bytes) ? value : undefined;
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
