import type { RegexNode } from './syntax.ts';

/** The characters, classes and groups of a pattern once its counted repeats are written out, as the engines do. */
export function sizeOf(node: RegexNode): number {
  switch (node.type) {
    case 'character':
    case 'anchor':
    case 'reference':
      return 1;
    case 'sequence':
    case 'choice':
      return Math.max(
        node.items.reduce((sum, item) => sum + sizeOf(item), 0),
        node.items.length,
        1,
      );
    case 'repeat':
      return sizeOf(node.body) * Math.max(node.max === Infinity ? node.min : node.max, 1);
    default:
      return 1 + sizeOf(node.body);
  }
}
