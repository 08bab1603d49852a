import { ConfigError } from '../../model/error.ts';
import { reserveUnlessOver } from '../body-fields.ts';
import type { Exchange } from '../exchange.ts';
import type { Escape } from '../plugin.ts';
import { compileVariable, type Variable } from './variables.ts';

export interface Template {
  readonly render: (exchange: Exchange) => string;
  /** `render` is right only once the request body is buffered. */
  readonly needsBody: boolean;
}

interface Placeholder {
  /** The text between the previous placeholder and this one. */
  readonly before: string;
  readonly name: string;
  readonly variable: Variable;
  readonly fallback: string;
}

/** A text may repeat a body any number of times, so past this length its values are charged to the memory budget. */
const UNCOUNTED_LENGTH = 64 * 1024;

/** Without braces, only a body path may hold dots, so `$host.internal` is `$host` and some text. */
const TOKENS = /\\\$|\$\{([^}]*)(\}?)|\$(\d+|post_arg(?:\.\w+)+|\w+)/g;

/**
 * Compiles text with `$name`, `${name}` and `${name ?? default}` in it. `\$` is a dollar sign, as is one that no name
 * follows. `$1` is a group of the captures in `REGEX_CAPTURES`. A list is joined with commas.
 */
export function compileTemplate(text: string, escape?: Escape): Template {
  const placeholders: Placeholder[] = [];
  let literal = '';
  let position = 0;
  for (const { 0: token, 1: braced, 2: closing, 3: bare, index } of text.matchAll(TOKENS)) {
    literal += text.slice(position, index);
    position = index + token.length;
    const content = braced ?? bare;
    if (content === undefined) {
      literal += '$';
      continue;
    }
    if (closing === '') throw new ConfigError(`${JSON.stringify(token)} lacks its }; write \\$ for a dollar sign`);
    const [name = '', ...fallback] = content.split('??');
    placeholders.push({
      before: literal,
      name: name.trim(),
      variable: compileVariable(name.trim()),
      fallback: fallback.join('??').trim(),
    });
    literal = '';
  }
  const tail = literal + text.slice(position);

  const render = (exchange: Exchange): string => {
    let result = '';
    for (const { before, name, variable, fallback } of placeholders) {
      const value = String(variable.read(exchange) ?? fallback);
      const isCounted = result.length + value.length > UNCOUNTED_LENGTH;
      if (isCounted && !reserveUnlessOver(exchange, value.length)) break;
      result += before + (escape === undefined ? value : escape(value, name));
    }
    return result + tail;
  };
  return { render, needsBody: placeholders.some(({ variable }) => variable.needsBody) };
}

/** The text around a template's variables. */
export function withoutVariables(text: string): string {
  return text.replace(TOKENS, (token) => (token === '\\$' ? '$' : ''));
}
