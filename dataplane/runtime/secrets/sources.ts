import type { Logger } from 'pino';
import { ConfigError } from '../../model/error.ts';
import type { SecretManager } from '../../model/model.ts';
import { errorsOf } from '../../model/schema-reader.ts';
import { findReferences, isSecretReference, parseReference } from '../../model/secret-references.ts';
import { readVariable } from './environment.ts';
import { Vault } from './vault.ts';

interface Manager {
  /** Undefined when its own settings cannot be resolved. */
  readonly vault: Vault | undefined;
  /** The variable that holds its token. */
  readonly tokenVariable: string | undefined;
}

/** Where references get their values: the environment, and the secret managers of the config. */
export class SecretSources {
  readonly #managers = new Map<string, Manager>();
  readonly #log: Logger;

  constructor(log: Logger) {
    this.#log = log;
  }

  get hasProblems(): boolean {
    return [...this.#managers.values()].some(({ vault }) => vault?.hasProblems);
  }

  /** `resolved` is `given` with its own references replaced. */
  setManager(id: string, given: SecretManager | undefined, resolved: SecretManager | undefined): void {
    if (given === undefined || resolved === undefined) return void this.#managers.delete(id);
    const { uri, prefix, token, namespace } = resolved;
    const isUsable = findReferences([uri, prefix, token, namespace]).length === 0;
    this.#managers.set(id, {
      vault: isUsable ? new Vault({ ...resolved, id }, this.#log, this.#managers.get(id)?.vault) : undefined,
      tokenVariable: /^\$env:\/\/([^/]+)/i.exec(given.token)?.[1],
    });
  }

  /** Throws a ConfigError, which never holds the value. */
  valueOf(text: string, reader: 'manager' | 'config'): string {
    const value = this.#read(text, reader);
    if (isSecretReference(value)) throw new ConfigError('its value is another reference');
    return value;
  }

  /** Reads these references' secrets from Vault. With `only`, all others are forgotten. Never rejects. */
  async load(references: Iterable<string>, { only = false } = {}): Promise<void> {
    const paths = new Map([...this.#managers.keys()].map((id) => [id, new Set<string>()]));
    for (const text of references) {
      errorsOf(() => {
        const reference = parseReference(text);
        if (reference.source === 'vault') paths.get(reference.manager)?.add(reference.path);
      });
    }
    const loads = [...paths].map(async ([id, wanted]) => {
      const { vault } = this.#managers.get(id)!;
      if (only) vault?.keepOnly(wanted);
      await vault?.load(wanted);
    });
    await Promise.all(loads);
  }

  #read(text: string, reader: 'manager' | 'config'): string {
    const reference = parseReference(text);
    if (reference.source === 'env') {
      const { variable, key } = reference;
      if (reader === 'config' && [...this.#managers.values()].some(({ tokenVariable }) => tokenVariable === variable)) {
        throw new ConfigError(`${variable} holds the token of a secret manager, and cannot be read`);
      }
      return readVariable(variable, key);
    }
    if (reader === 'manager') throw new ConfigError('a secret manager can use only $env://');
    const vault = this.#managers.get(reference.manager)?.vault;
    if (vault === undefined) throw new ConfigError(`secrets/${reference.manager} does not exist, or was refused`);
    return vault.valueOf(reference.path, reference.key);
  }
}
