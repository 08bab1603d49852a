/**
 * A map for tables that mostly have one entry, such as the consumers of a route. It keeps that entry itself, at a quarter
 * of a Map's size, and finds it without hashing.
 */
export class SmallMap<Value extends object> {
  #key = '';
  #value: Value | undefined;
  #others: Map<string, Value> | undefined;

  get size(): number {
    return Number(this.#value !== undefined) + (this.#others?.size ?? 0);
  }

  get(key: string): Value | undefined {
    return this.#value !== undefined && key === this.#key ? this.#value : this.#others?.get(key);
  }

  set(key: string, value: Value): void {
    if (this.size === 0) this.#key = key;
    if (key === this.#key) this.#value = value;
    else (this.#others ??= new Map()).set(key, value);
  }

  delete(key: string): void {
    if (key === this.#key) this.#value = undefined;
    else this.#others?.delete(key);
  }

  /** Entries may be deleted meanwhile. */
  forEach(visit: (value: Value, key: string) => void): void {
    if (this.#value !== undefined) visit(this.#value, this.#key);
    this.#others?.forEach((value, key) => visit(value, key));
  }
}
