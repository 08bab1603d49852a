/**
 * Checks an LMDB file with plain reads. LMDB maps the file and trusts it, so a missing or garbled page would kill the
 * process with SIGBUS or SIGSEGV, or drop records in silence. The offsets are those of LMDB's data version 2.
 */
import { closeSync, fstatSync, openSync, readSync } from 'node:fs';
import { endianness } from 'node:os';

const MAGIC = 0xbeefc0de;
const DATA_VERSION = 2;
const NO_PAGE = 2n ** 64n - 1n;
const PAGE_SIZES = [512, 1024, 2048, 4096, 8192, 16_384, 32_768, 65_536];

const PAGE = { number: 0, transaction: 8, flags: 18, pointerBytes: 20, runLength: 20, size: 24 };
const FLAGS = { branch: 1, leaf: 2, overflow: 4, meta: 8, any: 0x6f };
const META = {
  magic: 24,
  version: 28,
  freeTree: 48,
  pageSize: 48,
  mainTree: 96,
  lastPage: 144,
  transaction: 152,
  size: 160,
};
const TREE = { flags: 4, depth: 6, entries: 32, root: 40 };
const NODE = { flags: 4, keyBytes: 6, size: 8, isLarge: 1 };

class Damage extends Error {}

function ensure(holds: boolean, damage: string): void {
  if (!holds) throw new Damage(damage);
}

const numberAt = (bytes: Buffer, offset: number): number => Number(bytes.readBigUInt64LE(offset));

/** What is wrong with the file. Undefined if nothing is, or it does not exist, or another process is writing it. */
export function findDamage(path: string): string | undefined {
  // Other machines lay the file out differently.
  if (endianness() !== 'LE' || !process.arch.endsWith('64')) return undefined;
  let file: number;
  try {
    file = openSync(path, 'r');
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === 'ENOENT') return undefined;
    throw error;
  }
  const before = fstatSync(file);
  try {
    ensure(before.isFile(), 'it is not a file');
    return void new Snapshot(file, before.size).check();
  } catch (error) {
    if (!(error instanceof Damage || error instanceof RangeError)) throw error;
    if (fstatSync(file).mtimeMs !== before.mtimeMs) return undefined;
    return error instanceof Damage ? error.message : 'a page points outside itself';
  } finally {
    closeSync(file);
  }
}

/** The pages that the last commit can reach. */
class Snapshot {
  readonly #file: number;
  readonly #fileSize: number;
  readonly #pageSize: number;
  readonly #meta: Buffer;
  readonly #used = new Set([0, 1]);

  constructor(file: number, fileSize: number) {
    this.#file = file;
    this.#fileSize = fileSize;
    const first = this.#readMeta(0);
    this.#pageSize = first.readUInt32LE(META.pageSize);
    ensure(PAGE_SIZES.includes(this.#pageSize) && fileSize >= 2 * this.#pageSize, 'its header is garbled or cut short');
    const second = this.#readMeta(this.#pageSize);
    // Commits take turns at the two headers. With one garbled, LMDB would go back to the other without a word.
    const lead = numberAt(second, META.transaction) - numberAt(first, META.transaction);
    const isNew = lead === 0 && numberAt(first, META.transaction) === 0;
    ensure(
      (isNew || Math.abs(lead) === 1) && second.readUInt32LE(META.pageSize) === this.#pageSize,
      'its headers disagree',
    );
    this.#meta = lead > 0 ? second : first;
  }

  check(): void {
    let previous: Buffer = Buffer.alloc(0);
    ensure(this.#meta.readUInt16LE(META.mainTree + TREE.flags) === 0, 'its header is garbled');
    this.#walk(META.mainTree, (key) => {
      ensure(Buffer.compare(previous, key) < 0, 'its keys are out of order');
      previous = key;
    });
    // A later write would reuse whatever this tree lists. A negative entry gives the length of a run of pages.
    const free: number[] = [];
    this.#walk(META.freeTree, (_key, readList) => {
      const list = readList();
      for (let index = 1; index <= numberAt(list, 0); index++) free.push(Number(list.readBigInt64LE(index * 8)));
    });
    const lastPage = numberAt(this.#meta, META.lastPage);
    const isFree = (page: number): boolean => page <= 0 || (page <= lastPage && !this.#used.has(page));
    ensure(free.every(isFree), 'its list of free pages is garbled');
    // Only free pages can lie past the end of the file, and no commit frees a gigabyte that it never wrote.
    ensure(lastPage * this.#pageSize < this.#fileSize + 2 ** 30, 'its header is garbled');
  }

  #walk(tree: number, onEntry: (key: Buffer, readValue: () => Buffer) => void): void {
    let entries = 0;
    const visit = (number: number, depth: number): void => {
      const page = this.#readPage(number, depth > 1 ? FLAGS.branch : FLAGS.leaf);
      const end = PAGE.size + page.readUInt16LE(PAGE.pointerBytes);
      ensure(end > PAGE.size, `page ${number} is garbled`);
      for (let pointer = PAGE.size; pointer < end; pointer += 2) {
        const node = page.subarray(PAGE.size + page.readUInt16LE(pointer));
        const keyEnd = NODE.size + node.readUInt16LE(NODE.keyBytes);
        ensure(keyEnd <= node.length, `page ${number} is garbled`);
        if (depth > 1) {
          visit(node.readUIntLE(0, 6), depth - 1);
        } else {
          onEntry(node.subarray(NODE.size, keyEnd), this.#valueOf(node, keyEnd, number));
          entries++;
        }
      }
    };
    const root = this.#meta.readBigUInt64LE(tree + TREE.root);
    if (root !== NO_PAGE) visit(Number(root), this.#meta.readUInt16LE(tree + TREE.depth));
    ensure(entries === numberAt(this.#meta, tree + TREE.entries), 'some of its records are missing');
  }

  /** A large value stands on a run of pages of its own. */
  #valueOf(node: Buffer, keyEnd: number, page: number): () => Buffer {
    const size = node.readUInt32LE(0);
    const flags = node.readUInt16LE(NODE.flags);
    if (flags !== NODE.isLarge) {
      ensure(flags === 0 && keyEnd + size <= node.length, `page ${page} is garbled`);
      return () => node.subarray(keyEnd, keyEnd + size);
    }
    const first = numberAt(node, keyEnd);
    const pages = this.#readPage(first, FLAGS.overflow).readUInt32LE(PAGE.runLength);
    const start = first * this.#pageSize + PAGE.size;
    ensure(
      pages === numberAt(node, keyEnd + 16) && PAGE.size + size <= pages * this.#pageSize,
      `page ${page} is garbled`,
    );
    this.#ensureWithin(start + size);
    for (let next = first + 1; next < first + pages; next++) this.#use(next);
    return () => this.#read(start, size);
  }

  #readMeta(position: number): Buffer {
    const meta = this.#read(position, META.size);
    const isKnown = meta.readUInt32LE(META.magic) === MAGIC && meta.readUInt32LE(META.version) === DATA_VERSION;
    ensure(isKnown && meta.readUInt16LE(PAGE.flags) === FLAGS.meta, 'its header is garbled, or it is no LMDB file');
    return meta;
  }

  #readPage(number: number, type: number): Buffer {
    const page = this.#read(number * this.#pageSize, this.#pageSize);
    const isItself = numberAt(page, PAGE.number) === number && (page.readUInt16LE(PAGE.flags) & FLAGS.any) === type;
    const isCommitted = numberAt(page, PAGE.transaction) <= numberAt(this.#meta, META.transaction);
    ensure(isItself && isCommitted, `page ${number} is garbled`);
    this.#use(number);
    return page;
  }

  #use(page: number): void {
    ensure(!this.#used.has(page) && page <= numberAt(this.#meta, META.lastPage), `page ${page} is garbled`);
    this.#used.add(page);
  }

  #read(position: number, length: number): Buffer {
    this.#ensureWithin(position + length);
    const bytes = Buffer.alloc(length);
    readSync(this.#file, bytes, 0, length, position);
    return bytes;
  }

  #ensureWithin(end: number): void {
    ensure(end <= this.#fileSize, `it ends after ${this.#fileSize} bytes, before its data does`);
  }
}
