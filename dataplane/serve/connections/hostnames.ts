/** Finds the value whose hostname fits a name best: the exact one, then the longest wildcard, then the one without. */
export class HostnameTable<Value> {
  readonly #exact = new Map<string, Value>();
  /** By suffix, dot included. */
  readonly #wildcards = new Map<string, Value>();
  #fallback: Value | undefined;

  static of<Value extends { hostname?: string }>(values: readonly Value[]): HostnameTable<Value> {
    const table = new HostnameTable<Value>();
    for (const value of values) table.set(value.hostname, value);
    return table;
  }

  set(hostname: string | undefined, value: Value): void {
    if (hostname === undefined || hostname === '*') this.#fallback = value;
    else if (hostname.startsWith('*.')) this.#wildcards.set(hostname.slice(1).toLowerCase(), value);
    else this.#exact.set(hostname.toLowerCase(), value);
  }

  /** `name` is in lower case. */
  find(name: string): Value | undefined {
    const exact = this.#exact.size === 0 ? undefined : this.#exact.get(name);
    if (exact !== undefined || this.#wildcards.size === 0) return exact ?? this.#fallback;
    for (let dot = name.indexOf('.'); dot !== -1; dot = name.indexOf('.', dot + 1)) {
      const value = this.#wildcards.get(name.slice(dot));
      if (value !== undefined) return value;
    }
    return this.#fallback;
  }
}
