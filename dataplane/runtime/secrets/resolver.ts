import { isDeepStrictEqual } from 'node:util';
import type { Logger } from 'pino';
import { messageOf } from '../../model/error.ts';
import { hostAccessError, mayAccessHost } from '../../model/host-access.ts';
import type { Change, ConfigKind, Refusal, SecretManager, Ssl } from '../../model/model.ts';
import { errorAt, UNRESOLVED_REFERENCE, type Problem } from '../../model/problem.ts';
import { replaceReferencesOf, secretReferencesOf } from '../../model/reference-sites.ts';
import { errorsOf } from '../../model/schema-reader.ts';
import { withoutSecrets } from '../../model/secret-references.ts';
import type { Settings } from '../../model/settings.ts';
import { Turns } from '../../sdk/turns.ts';
import { Refusals } from '../live/refusals.ts';
import { withoutLeftOutConfig } from '../validation/absent-plugins.ts';
import { checkSsl } from '../validation/transport-checks.ts';
import { SecretSources } from './sources.ts';

/** The longest wait before a secret that could not be read is tried again. */
const RETRY_MS = 5000;

/** A config object that holds references. */
interface Holder {
  readonly given: Change;
  readonly isAllowed: boolean;
  readonly references: readonly string[];
  resolved?: Change;
  values: string[];
}

/**
 * Stands between the config as it is pushed and as it is served, and replaces references with their values. One that
 * has none stays as it is, and whatever would use it refuses to. A secret that changes is served like any change.
 */
export class SecretResolver {
  readonly #holders = new Map<string, Holder>();
  readonly #sources: SecretSources;
  readonly #refusals: Refusals;
  readonly #settings: Settings;
  readonly #log: Logger;
  readonly #serve: (changes: Change[]) => Promise<void>;
  readonly #turns = new Turns();
  #timer: NodeJS.Timeout | undefined;
  #dueAt = Infinity;
  #isClosed = false;

  /** `serve` is called one call at a time. */
  constructor(settings: Settings, log: Logger, serve: (changes: Change[]) => Promise<void>) {
    this.#sources = new SecretSources(log);
    this.#refusals = new Refusals(log);
    this.#settings = settings;
    this.#log = log;
    this.#serve = serve;
  }

  /** Resolves once the changes are served, with their secrets read afresh. */
  apply(given: readonly Change[]): Promise<void> {
    return this.#turns.take(async () => {
      const changes = given.map(withoutUnreadConfig);
      const plain = changes.filter((change) => !this.#track(change));
      const managers = changes.filter(({ kind }) => kind === 'secrets');
      for (const change of managers) this.#setManager(change);
      const changed = changes.flatMap(({ kind, id }) => this.#holders.get(`${kind}/${id}`) ?? []);
      const affected = managers.length > 0 ? [...this.#holders.values()] : changed;
      await this.#sources.load(referencesOf(affected));
      await this.#serve([...plain, ...this.#resolveAll(affected)]);
      if (affected.length > 0) this.#scheduleRefresh();
    });
  }

  refusals(): Refusal[] {
    return this.#refusals.list();
  }

  /** `text` without the values that this object's references have. */
  readonly redact = (kind: ConfigKind, id: string, text: string): string =>
    withoutSecrets(text, this.#holders.get(`${kind}/${id}`)?.values ?? []);

  async close(): Promise<void> {
    this.#isClosed = true;
    clearTimeout(this.#timer);
    await this.#turns.finished();
  }

  /** Whether the object holds references. */
  #track(given: Change): boolean {
    const { kind, id, value } = given;
    const key = `${kind}/${id}`;
    if (this.#holders.delete(key)) this.#refusals.set(kind, id, []);
    const references = secretReferencesOf(kind, value).map(({ text }) => text);
    if (references.length === 0) return false;
    const isAllowed = mayAccessHost(value?.origin, this.#settings.hostAccess);
    this.#holders.set(key, { given, isAllowed, references, values: [] });
    return true;
  }

  #setManager(change: Change): void {
    const holder = this.#holders.get(`secrets/${change.id}`);
    const { value } = holder === undefined ? change : this.#resolve(holder);
    this.#sources.setManager(change.id, change.value as SecretManager | undefined, value as SecretManager | undefined);
  }

  /** Those whose values differ from what is served. */
  #resolveAll(holders: Iterable<Holder>): Change[] {
    return [...holders].flatMap((holder) => {
      const resolved = this.#resolve(holder);
      return isDeepStrictEqual(resolved, holder.resolved) ? [] : (holder.resolved = resolved);
    });
  }

  #resolve(holder: Holder): Change {
    const { kind, id, value: given } = holder.given;
    const problems: Problem[] = [];
    holder.values = [];
    const value = replaceReferencesOf(kind, given, ({ field, text }) => {
      try {
        if (!holder.isAllowed) throw hostAccessError('', given?.origin?.namespace);
        holder.values.push(this.#sources.valueOf(text, kind === 'secrets' ? 'manager' : 'config'));
        return holder.values.at(-1)!;
      } catch (error) {
        problems.push(errorAt(UNRESOLVED_REFERENCE, field, messageOf(error)));
        return text;
      }
    });
    // Validation saw only the references. An unfit certificate stays one, so that its ssl fails closed.
    const unfit = kind === 'ssls' && problems.length === 0 ? errorsOf(() => checkSsl(value as Ssl)) : [];
    this.#refusals.set(kind, id, [...problems, ...unfit.map(messageOf)]);
    return unfit.length > 0 ? holder.given : ({ kind, id, value } as Change);
  }

  /** Only ever brings the next refresh forward, so that a stream of changes cannot put it off. */
  #scheduleRefresh(): void {
    const delay = Math.min(this.#settings.secretRefreshMs, this.#sources.hasProblems ? RETRY_MS : Infinity);
    const dueAt = performance.now() + delay;
    if (this.#isClosed || this.#holders.size === 0 || dueAt >= this.#dueAt) return;
    clearTimeout(this.#timer);
    this.#dueAt = dueAt;
    this.#timer = setTimeout(() => void this.#refresh(), delay).unref();
  }

  async #refresh(): Promise<void> {
    try {
      // Forgetting must not overlap a change that has just read a secret; the reads themselves hold no change up.
      const { loaded } = await this.#turns.take(async () => ({
        loaded: this.#sources.load(referencesOf(this.#holders.values()), { only: true }),
      }));
      await loaded;
      await this.#turns.take(async () => {
        const changes = this.#resolveAll(this.#holders.values());
        if (changes.length > 0 && !this.#isClosed) await this.#serve(changes);
      });
    } catch (error) {
      this.#log.error({ reason: messageOf(error) }, 'cannot serve refreshed secrets');
    }
    this.#dueAt = Infinity;
    this.#scheduleRefresh();
  }
}

function referencesOf(holders: Iterable<Holder>): string[] {
  return [...holders].flatMap(({ isAllowed, references }) => (isAllowed ? references : []));
}

function withoutUnreadConfig(change: Change): Change {
  const value = withoutLeftOutConfig(change.kind, change.value);
  return value === change.value ? change : ({ ...change, value } as Change);
}
