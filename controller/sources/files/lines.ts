import { isAlias, isMap, isNode, isScalar, isSeq, LineCounter, parseDocument } from 'yaml';
import type { Document } from './documents.ts';

interface Syntax {
  tree: ReturnType<typeof parseDocument>;
  lines: LineCounter;
}

interface Step {
  node: unknown;
  offset: number | undefined;
  /** The part of the path that is left. */
  rest: string;
}

/** Positions are slow to collect and seldom wanted, so a document is parsed for them only when asked. */
const syntaxOf = new WeakMap<Document, Syntax>();

/** The file's line for a path such as `spec.rules[0].filters`, or for as much of the path as the document has. */
export function lineOf(document: Document, path: string): number {
  let syntax = syntaxOf.get(document);
  if (!syntax) {
    const lines = new LineCounter();
    syntax = {
      tree: parseDocument(document.plainText ?? document.text, { lineCounter: lines, uniqueKeys: false }),
      lines,
    };
    syntaxOf.set(document, syntax);
  }
  let offset = syntax.tree.contents?.range?.[0] ?? 0;
  let step = descend(syntax, syntax.tree.contents, path);
  while (step) {
    offset = step.offset ?? offset;
    step = descend(syntax, step.node, step.rest);
  }
  return document.line + syntax.lines.linePos(offset).line - 1;
}

function descend(syntax: Syntax, parent: unknown, path: string): Step | undefined {
  const node = isAlias(parent) ? parent.resolve(syntax.tree) : parent;
  if (isSeq(node)) {
    const [index, digits] = /^(?:\[|\.)(\d+)\]?/.exec(path) ?? [];
    const item = node.items[Number(digits)];
    return index && isNode(item) ? { node: item, offset: item.range?.[0], rest: path.slice(index.length) } : undefined;
  }
  if (!isMap(node)) return undefined;

  // Keys may hold dots, as annotations and host names do, so the longest key that the path starts with is taken.
  const remaining = path.replace(/^\./, '');
  let best: Step | undefined;
  const merged: unknown[] = [];
  for (const { key, value } of node.items) {
    if (!isScalar(key)) continue;
    const name = String(key.value);
    if (name === '<<') merged.push(...(isSeq(value) ? value.items : [value]));
    const spelling = [name, `[${name}]`, `["${name}"]`].find((candidate) => remaining.startsWith(candidate));
    if (spelling === undefined) continue;
    const rest = remaining.slice(spelling.length);
    if (/^(?:$|[.[])/.test(rest) && (!best || rest.length < best.rest.length)) {
      best = { node: value, offset: key.range?.[0], rest };
    }
  }
  for (const source of merged) best ??= descend(syntax, source, path);
  return best;
}
