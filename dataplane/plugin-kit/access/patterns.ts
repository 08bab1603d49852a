import { compileRegex, type RegexOptions } from '../../sdk/index.ts';
import { compileEach } from '../handlers/rules.ts';

/** Whether any of the regular expressions in the field `name` matches somewhere in a text. */
export function compilePatterns(
  name: string,
  patterns: readonly string[],
  options?: RegexOptions,
): (text: string) => boolean {
  const regexes = compileEach(name, patterns, (pattern) => compileRegex(pattern, options));
  return (text) => {
    for (const regex of regexes) if (regex.test(text)) return true;
    return false;
  };
}
