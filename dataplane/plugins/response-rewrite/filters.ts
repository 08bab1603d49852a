import { isUtf8 } from 'node:buffer';
import { compileEach } from '../../plugin-kit/handlers/index.ts';
import { compileRegex, compileReplacement, withinField } from '../../sdk/index.ts';
import type { Config } from './schema.ts';

export type FilterConfig = NonNullable<Config['filters']>[number];

export type Substitution = (body: Buffer) => Buffer;

export function compileFilters(filters: FilterConfig[]): Substitution {
  const steps = compileEach('filters', filters, ({ regex, replace, scope, options }) => {
    const [ignoreCase, multiline, dotAll, extended] = [...'imsx'].map((flag) => options.includes(flag));
    return {
      regex: withinField('regex', () => compileRegex(regex, { ignoreCase, multiline, dotAll, extended })),
      replacement: withinField('replace', () => compileReplacement(replace)),
      global: scope === 'global',
    };
  });
  return (body) => {
    // A byte per character keeps every byte of a body that is not UTF-8.
    const encoding = isUtf8(body) ? 'utf8' : 'latin1';
    let text = body.toString(encoding);
    for (const step of steps) text = step.regex.replace(text, step.replacement, step);
    return Buffer.from(text, encoding);
  };
}
