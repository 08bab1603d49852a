/**
 * A radix tree of paths; each node is the tree below it. It never keeps a node that holds nothing and has fewer than
 * two children, so its shape depends only on what it holds, not on what it has held.
 */
export class PathTree<Item> {
  /** What this node adds to its parent's path. */
  #label: string;
  #children: PathTree<Item>[] | undefined;
  /** The first character of each child's label. */
  #initials = '';
  #exact: Item[] | undefined;
  #prefixed: Item[] | undefined;

  constructor(label = '') {
    this.#label = label;
  }

  get isEmpty(): boolean {
    return this.#exact === undefined && this.#prefixed === undefined && this.#children === undefined;
  }

  /** Replaces the items filed under `key`, as a whole path or as a prefix, with what `change` makes of them. */
  update(key: string, exact: boolean, change: (items: Item[]) => Item[]): void {
    const trail: PathTree<Item>[] = [this];
    for (let position = 0; position < key.length; position += trail.at(-1)!.#label.length) {
      trail.push(trail.at(-1)!.#childToward(key, position));
    }
    const node = trail.at(-1)!;
    const changed = change((exact ? node.#exact : node.#prefixed) ?? []);
    const items = changed.length === 0 ? undefined : changed;
    if (exact) node.#exact = items;
    else node.#prefixed = items;
    for (let depth = trail.length - 1; depth > 0; depth--) trail[depth - 1]!.#tidy(trail[depth]!);
  }

  /** Offers `pick` the items of the exact path, then those of each prefix from the longest, until it picks something. */
  search<Context, Result>(
    path: string,
    position: number,
    context: Context,
    pick: (items: readonly Item[], context: Context) => Result | undefined,
  ): Result | undefined {
    let result: Result | undefined;
    if (position === path.length) {
      if (this.#exact !== undefined) result = pick(this.#exact, context);
    } else {
      const child = this.#childAt(path, position);
      if (child !== undefined && path.startsWith(child.#label, position)) {
        result = child.search(path, position + child.#label.length, context, pick);
      }
    }
    return result !== undefined || this.#prefixed === undefined ? result : pick(this.#prefixed, context);
  }

  #childAt(path: string, position: number): PathTree<Item> | undefined {
    const initials = this.#initials;
    const code = path.charCodeAt(position);
    for (let index = 0; index < initials.length; index++) {
      if (initials.charCodeAt(index) === code) return this.#children![index];
    }
    return undefined;
  }

  /** The child whose whole label comes next in `key`, made or split off if need be. */
  #childToward(key: string, position: number): PathTree<Item> {
    const child = this.#childAt(key, position);
    if (child === undefined) {
      const leaf = new PathTree<Item>(key.slice(position));
      this.#setChildren((this.#children ?? []).concat(leaf));
      return leaf;
    }
    const label = child.#label;
    let shared = 1;
    while (shared < label.length && label[shared] === key[position + shared]) shared++;
    if (shared === label.length) return child;
    const fork = new PathTree<Item>(label.slice(0, shared));
    child.#label = label.slice(shared);
    fork.#setChildren([child]);
    this.#replace(child, fork);
    return fork;
  }

  #tidy(child: PathTree<Item>): void {
    if (child.#exact !== undefined || child.#prefixed !== undefined) return;
    if (child.#children === undefined) {
      this.#setChildren(this.#children!.toSpliced(this.#children!.indexOf(child), 1));
    } else if (child.#children.length === 1) {
      const heir = child.#children[0]!;
      heir.#label = child.#label + heir.#label;
      this.#replace(child, heir);
    }
  }

  #replace(child: PathTree<Item>, successor: PathTree<Item>): void {
    this.#children![this.#children!.indexOf(child)] = successor;
  }

  #setChildren(children: PathTree<Item>[]): void {
    this.#children = children.length === 0 ? undefined : children;
    this.#initials = children.map((child) => child.#label[0]).join('');
  }
}
