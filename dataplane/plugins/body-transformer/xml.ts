import { createRequire } from 'node:module';
import type { LuaValue } from '../../sdk/index.ts';

type Table = Map<string | number, LuaValue>;

interface Element {
  fields: Table;
  text: string;
}

const MAX_DEPTH = 100;

/**
 * In the shape that APISIX's templates expect: an element is its text, or else a table of its children by name, with
 * its attributes under `_attr` and its text under 1. Repeated elements make a list. Namespace prefixes are dropped.
 */
export function parseXml(text: string): LuaValue {
  const { SaxesParser } = createRequire(import.meta.url)('saxes') as typeof import('saxes');
  const parser = new SaxesParser();
  const open: Element[] = [{ fields: new Map(), text: '' }];
  const addText = (piece: string): void => void (open.at(-1)!.text += piece);
  parser.on('text', addText);
  parser.on('cdata', addText);
  parser.on('opentag', ({ attributes }) => {
    if (open.length > MAX_DEPTH) throw new Error(`it is nested more than ${MAX_DEPTH} levels deep`);
    open.push({ fields: new Map(Object.keys(attributes).length > 0 ? [['_attr', attributes]] : []), text: '' });
  });
  parser.on('closetag', ({ name }) => {
    const value = valueOf(open.pop()!);
    const { fields } = open.at(-1)!;
    const key = name.slice(name.indexOf(':') + 1);
    const earlier = fields.get(key);
    if (Array.isArray(earlier)) earlier.push(value);
    else fields.set(key, earlier === undefined ? value : [earlier, value]);
  });
  parser.write(text.trimStart()).close();
  return open[0]!.fields;
}

function valueOf({ fields, text }: Element): LuaValue {
  const trimmed = text.trim();
  if (trimmed === '') return fields;
  return fields.size === 0 ? trimmed : fields.set(1, trimmed);
}
