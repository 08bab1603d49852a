/** Objects by the server names that they serve. Several may serve one name, and one may change without the rest. */
export class NameIndex<Value> {
  /** By exact name, `*.suffix` or `*`; each list in order of preference. */
  readonly #byName = new Map<string, Value[]>();
  readonly #compare: (left: Value, right: Value) => number;

  constructor(compare: (left: Value, right: Value) => number) {
    this.#compare = compare;
  }

  add(names: readonly string[], value: Value): void {
    for (const name of new Set(names.map(keyOf))) {
      const values = this.#byName.get(name) ?? [];
      values.splice(values.findLastIndex((each) => this.#compare(each, value) <= 0) + 1, 0, value);
      this.#byName.set(name, values);
    }
  }

  delete(names: readonly string[], value: Value): void {
    for (const name of names.map(keyOf)) {
      const rest = this.#byName.get(name)?.filter((each) => each !== value) ?? [];
      if (rest.length === 0) this.#byName.delete(name);
      else this.#byName.set(name, rest);
    }
  }

  /** The first that `accepts` takes: by exact name, then by the longest wildcard. `name` is in lower case. */
  find(name: string, accepts: (value: Value) => boolean): Value | undefined {
    let found = this.#byName.get(name)?.find(accepts);
    for (let dot = name.indexOf('.'); found === undefined && dot !== -1; dot = name.indexOf('.', dot + 1)) {
      found = this.#byName.get(`*${name.slice(dot)}`)?.find(accepts);
    }
    return found ?? this.#byName.get('*')?.find(accepts);
  }
}

function keyOf(name: string): string {
  return name.toLowerCase().replace(/\.$/, '');
}
