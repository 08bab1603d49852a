/** `ngx.re`, on the gateway's own bounded engine. Texts are read a byte to a character, so positions are Lua's. */
import { type Captures, compileRegex, type Regex } from '../../../sdk/regex.ts';
import type { LuaValue } from '../../../sdk/lua.ts';
import type { Stack } from '../stack.ts';
import { chargedByTime, type HostFunctions } from '../task.ts';

const MAX_CAPTURES = 100_000;
/** No byte is this character. */
const CUT = '\u0100';

/** Each function takes the subject, the pattern and the options first. */
function regexOf(stack: Stack): Regex {
  const options = stack.optionalText(3) ?? '';
  const unknown = /[^aimsxjouUJD]/.exec(options);
  if (unknown !== null) throw new Error(`unknown flag "${unknown[0]}"`);
  const [ignoreCase, multiline, dotAll, extended] = [...'imsx'].map((flag) => options.includes(flag));
  const pattern = stack.text(2, 'latin1');
  return compileRegex(options.includes('a') ? `\\A(?:${pattern})` : pattern, {
    ignoreCase,
    multiline,
    dotAll,
    extended,
  });
}

function tableOf({ groupNames }: Regex, captures: Captures): LuaValue {
  const values = Array.from(captures, (text) => text !== undefined && Buffer.from(text, 'latin1'));
  const table = new Map<string | number, LuaValue>(values.entries());
  for (const [name, group] of groupNames) table.set(name, values[group]);
  return table;
}

export const REGEX_FUNCTIONS: HostFunctions = {
  /** The captures of the first match from an offset on, and where a group of it starts and ends. */
  regex_first: chargedByTime((stack) => {
    const regex = regexOf(stack);
    const offset = Math.max(stack.number(4) - 1, 0);
    const text = stack.text(1, 'latin1').slice(offset);
    // Only `test` is held to the time limit.
    const spans = regex.test(text) ? regex.spans(text) : undefined;
    if (spans === undefined) return [undefined];
    const captures = Array.from({ length: spans.length / 2 }, (_, group) =>
      spans[2 * group]! < 0 ? undefined : text.slice(spans[2 * group], spans[2 * group + 1]),
    );
    const group = stack.number(5);
    const span = captures[group] === undefined ? [] : [spans[2 * group]! + offset + 1, spans[2 * group + 1]! + offset];
    return [tableOf(regex, captures), ...span];
  }),
  /** The captures of the matches, and the pieces of the subject around them. */
  regex_cut: chargedByTime((stack) => {
    const regex = regexOf(stack);
    const matches: LuaValue[] = [];
    const note = (captures: Captures): string => {
      if (matches.length * captures.length > MAX_CAPTURES) throw new Error('there are too many matches');
      matches.push(tableOf(regex, captures));
      return CUT;
    };
    const pieces = regex.replace(stack.text(1, 'latin1'), note, { global: stack.boolean(4) }).split(CUT);
    return [matches, pieces.map((piece) => Buffer.from(piece, 'latin1'))];
  }),
};
