import { parseArgs } from 'node:util';
import { messageOf } from '../dataplane/model/error.ts';
import { nearestName } from '../dataplane/model/nearest-name.ts';

/** A mistake on the command line. It is shown as one line, and the exit code is 2. */
export class UsageError extends Error {}

/** Ends a command by printing the message to standard output, with exit code 0. */
export class HelpRequest extends Error {}

export interface ValueType<Value> {
  /** Stands for the value in help, such as `HOST:PORT`. */
  placeholder: string;
  /** Throws an error that says what was expected. */
  parse(text: string): Value;
}

export interface Flag<Value> {
  description: string;
  /** Absent for a flag that takes no value. */
  placeholder?: string;
  short?: string;
  /** The heading that it stands under in help. */
  group?: string;
  repeatable?: boolean;
  /** Gets the text of each use of the flag. */
  read(given: string[]): Value;
}

export type Flags = Record<string, Flag<unknown>>;
export type FlagValues<Of extends Flags> = { [Name in keyof Of]: ReturnType<Of[Name]['read']> };

export interface CommandLine<Of extends Flags> {
  /** Such as `sluice run [FLAGS]`. */
  usage: string;
  description: string;
  flags: Of;
  examples: string[];
  /** How many arguments may stand beside the flags; none by default. */
  maxPositionals?: number;
}

export function optional<Value>(type: ValueType<Value>, description: string): Flag<Value | undefined> {
  return {
    description,
    placeholder: type.placeholder,
    read: ([text]) => (text === undefined ? undefined : type.parse(text)),
  };
}

export function withDefault<Value>(type: ValueType<Value>, fallback: string, description: string): Flag<Value> {
  return {
    description: `${description} (default ${fallback})`,
    placeholder: type.placeholder,
    read: ([text = fallback]) => type.parse(text),
  };
}

export function repeatable<Value>(type: ValueType<Value>, description: string): Flag<Value[]> {
  return {
    description: `${description} (repeatable)`,
    placeholder: type.placeholder,
    repeatable: true,
    read: (given) => given.map((text) => type.parse(text)),
  };
}

export function toggle(description: string): Flag<boolean> {
  return { description, read: (given) => given.length > 0 };
}

/** Puts flags under a heading in help. Those that have one already keep it. */
export function grouped<Of extends Flags>(group: string, flags: Of): Of {
  return Object.fromEntries(Object.entries(flags).map(([name, flag]) => [name, { group, ...flag }])) as Of;
}

/** Throws a UsageError for a mistake, and a HelpRequest for `--help`. */
export function parseFlags<Of extends Flags>(
  command: CommandLine<Of>,
  args: string[],
): { flags: FlagValues<Of>; positionals: string[] } {
  const tokens = tokenise(command.flags, args);
  const options = tokens.filter((token) => token.kind === 'option');
  if (options.some(({ name }) => name === 'help')) throw new HelpRequest(helpOf(command));

  const given = new Map<string, string[]>(Object.keys(command.flags).map((name) => [name, []]));
  for (const { name, rawName, value, inlineValue, index } of options) {
    const uses = given.get(name);
    const flag = command.flags[name];
    if (uses === undefined || flag === undefined) throw unknownFlag(command.flags, rawName, args[index]!);
    if (flag.placeholder === undefined) {
      if (value !== undefined) throw new UsageError(`${rawName} takes no value`);
    } else if (value === undefined || (!inlineValue && /^--?[a-z]/.test(value))) {
      throw new UsageError(`${rawName} needs a value: ${flag.placeholder}`);
    }
    if (uses.length > 0 && !flag.repeatable) throw new UsageError(`${rawName} is given twice`);
    uses.push(value ?? '');
  }

  const positionals = tokens.filter((token) => token.kind === 'positional').map(({ value }) => value);
  const surplus = positionals[command.maxPositionals ?? 0];
  if (surplus !== undefined) throw new UsageError(`unexpected argument ${JSON.stringify(surplus)}`);

  const values = Object.entries(command.flags).map(([name, flag]) => {
    try {
      return [name, flag.read(given.get(name) ?? [])];
    } catch (error) {
      throw new UsageError(`--${name}: ${messageOf(error)}`);
    }
  });
  return { flags: Object.fromEntries(values) as FlagValues<Of>, positionals };
}

/** `argument` is the whole word, since `-listen` arrives here as `-l`. */
function unknownFlag(flags: Flags, rawName: string, argument: string): UsageError {
  const written = rawName.startsWith('--') ? rawName : argument.replace(/=.*/s, '');
  const name = written.replace(/^-+/, '');
  const known = [...Object.keys(flags), 'help'];
  const completions = name.length > 2 ? known.filter((each) => each.startsWith(name)) : [];
  const meant = name.length > 1 ? (completions[0] ?? nearestName(name, known)) : undefined;
  return new UsageError(`unknown flag ${written}${meant === undefined ? '' : `; did you mean --${meant}?`}`);
}

/** Not strict, because parseArgs's own messages run to several lines. */
function tokenise(flags: Flags, args: string[]): NonNullable<ReturnType<typeof parseArgs>['tokens']> {
  const options: Record<string, { type: 'string' | 'boolean'; short?: string }> = {
    help: { type: 'boolean', short: 'h' },
  };
  for (const [name, { placeholder, short }] of Object.entries(flags)) {
    options[name] = { type: placeholder === undefined ? 'boolean' : 'string', ...(short && { short }) };
  }
  return parseArgs({ args, options, strict: false, tokens: true }).tokens;
}

function helpOf({ usage, description, flags, examples }: CommandLine<Flags>): string {
  const groups = new Map<string, [string, string][]>([['Flags', []]]);
  for (const [name, flag] of Object.entries({ ...flags, help: { ...toggle('Show this help'), short: 'h' } })) {
    const { group = 'Flags', short, placeholder } = flag as Flag<unknown>;
    const spelling = [short && `-${short},`, `--${name}`, placeholder].filter(Boolean).join(' ');
    groups.set(group, [...(groups.get(group) ?? []), [spelling, flag.description]]);
  }
  return [
    description,
    `Usage: ${usage}`,
    ...Array.from(groups, ([group, rows]) => `${group}:\n${formatColumns(rows)}`),
    `Examples:\n${examples.map((example) => `  ${example}`).join('\n')}`,
  ].join('\n\n');
}

export function formatColumns(rows: [string, string][]): string {
  const width = Math.max(...rows.map(([left]) => left.length));
  return rows.map(([left, right]) => `  ${left.padEnd(width)}  ${right}`).join('\n');
}
