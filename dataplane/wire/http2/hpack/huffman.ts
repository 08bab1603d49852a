import { COMPRESSION_ERROR, ConnectionError } from '../errors.ts';

const END_OF_STRING = 256;

/** RFC 7541's code is canonical, so the symbols of each length, in rising order, define it. */
// prettier-ignore
const SYMBOLS_BY_LENGTH: Record<number, string | number[]> = {
  5: '012aceiost',
  6: ' %-./3456789=A_bdfghlmnpru',
  7: ':BCDEFGHIJKLMNOPQRSTUVWYjkqvwxyz',
  8: '&*,;XZ',
  10: '!"()?',
  11: "'+|",
  12: '#>',
  13: '\0$@[]~',
  14: '^}',
  15: '<`{',
  19: [92, 195, 208],
  20: [128, 130, 131, 162, 184, 194, 224, 226],
  21: [153, 161, 167, 172, 176, 177, 179, 209, 216, 217, 227, 229, 230],
  22: [129, 132, 133, 134, 136, 146, 154, 156, 160, 163, 164, 169, 170, 173, 178, 181, 185, 186, 187, 189, 190, 196, 198,
    228, 232, 233],
  23: [1, 135, 137, 138, 139, 140, 141, 143, 147, 149, 150, 151, 152, 155, 157, 158, 165, 166, 168, 174, 175, 180, 182,
    183, 188, 191, 197, 231, 239],
  24: [9, 142, 144, 145, 148, 159, 171, 206, 215, 225, 236, 237],
  25: [199, 207, 234, 235],
  26: [192, 193, 200, 201, 202, 205, 210, 213, 218, 219, 238, 240, 242, 243, 255],
  27: [203, 204, 211, 212, 214, 221, 222, 223, 241, 244, 245, 246, 247, 248, 250, 251, 252, 253, 254],
  28: [2, 3, 4, 5, 6, 7, 8, 11, 12, 14, 15, 16, 17, 18, 19, 20, 21, 23, 24, 25, 26, 27, 28, 29, 30, 31, 127, 220, 249],
  30: [10, 13, 22, END_OF_STRING],
};

/** A step holds the next node in its lowest byte, then the symbol that it completes, then these. */
const EMITS = 1 << 16;
const FAILS = 1 << 17;
const MAX_PADDING_BITS = 7;

/** Two entries for each inner node: a child's number, or the complement of a symbol. */
function buildTree(): number[] {
  const tree = [0, 0];
  let code = 0;
  for (let length = 1; length <= 30; length++, code *= 2) {
    const symbols = SYMBOLS_BY_LENGTH[length] ?? [];
    for (const symbol of typeof symbols === 'string' ? Buffer.from(symbols) : symbols) {
      let node = 0;
      for (let bit = length - 1; bit > 0; bit--)
        node = tree[2 * node + ((code >> bit) & 1)] ||= tree.push(0, 0) / 2 - 1;
      tree[2 * node + (code++ & 1)] = ~symbol;
    }
  }
  return tree;
}

/** Where four bits lead from a node. No code is that short, so they complete one symbol at most. */
function stepFrom(tree: number[], node: number, nibble: number): number {
  let output = 0;
  for (let bit = 3; bit >= 0; bit--) {
    node = tree[2 * node + ((nibble >> bit) & 1)]!;
    if (node >= 0) continue;
    output = ~node === END_OF_STRING ? FAILS : EMITS | (~node << 8);
    node = 0;
  }
  return output | node;
}

interface Automaton {
  readonly steps: Uint32Array;
  /** The nodes that a string may end on: those reached by a few bits, all set. */
  readonly endings: number[];
}

function buildAutomaton(): Automaton {
  const tree = buildTree();
  const steps = Uint32Array.from({ length: 8 * tree.length }, (_, index) => stepFrom(tree, index >> 4, index & 15));
  const endings = [0];
  while (endings.length <= MAX_PADDING_BITS) endings.push(tree[2 * endings.at(-1)! + 1]!);
  return { steps, endings };
}

let automaton: Automaton | undefined;
let scratch = Buffer.allocUnsafeSlow(4096);

/** The result holds one byte per character. */
export function decodeHuffman(bytes: Buffer, start: number, end: number): string {
  if (scratch.length < 2 * (end - start)) scratch = Buffer.allocUnsafeSlow(2 * (end - start));
  const { steps, endings } = (automaton ??= buildAutomaton());
  const output = scratch;
  let length = 0;
  let step = 0;
  let seen = 0;
  for (let offset = start; offset < end; offset++) {
    const byte = bytes[offset]!;
    seen |= step = steps[((step & 255) << 4) | (byte >> 4)]!;
    if (step & EMITS) output[length++] = step >> 8;
    seen |= step = steps[((step & 255) << 4) | (byte & 15)]!;
    if (step & EMITS) output[length++] = step >> 8;
  }
  if (seen & FAILS || !endings.includes(step & 255)) {
    throw new ConnectionError(COMPRESSION_ERROR, 'a Huffman string is malformed');
  }
  return output.toString('latin1', 0, length);
}
