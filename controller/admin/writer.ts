import {
  describeProblems,
  keyOfChange,
  misleadingUris,
  type ConfigError,
  type JsonObject,
  type Refusal,
  type RouterMode,
  type Ssl,
} from '../../dataplane/index.ts';
import type { Catalogue } from './catalogue.ts';
import type { ConfigView } from './config-view.ts';
import { ApiError } from './http/endpoint.ts';
import { MAX_BODY_BYTES } from './http/json-body.ts';
import { errorsOfObject, warningsOfObject } from './objects/check.ts';
import { whyWithoutEffect } from './objects/effect.ts';
import { brokenReferences, conflictsOf, whyInUse } from './objects/integrity.ts';
import { NOUNS, type ObjectRef, changeOf } from './objects/object.ts';
import { holdsHiddenSecret, HIDDEN } from './objects/redact.ts';
import type { Edit, Entry } from './records.ts';
import { MAX_WRITES, StoreError } from './store/contract.ts';

const MAX_ERRORS_SHOWN = 10;
const SECRET_REFERENCE = /"\$(?:secret|env):\/\//i;

/** Decides an object's new value from the stored one. It may run more than once. */
export type Revise = (previous: Entry | undefined, revision: number) => Pick<Entry, 'value' | 'expiresAt'>;

export interface Written {
  entry: Entry;
  isNew: boolean;
  warnings: string[];
}

export function invalid(errors: ConfigError[]): ApiError {
  const problems = errors.slice(0, MAX_ERRORS_SHOWN).map(({ problem }) => problem);
  return new ApiError(400, `invalid configuration: ${describeProblems(problems)}`);
}

export function notFound(): ApiError {
  return new ApiError(404, 'Key not found', { fields: { message: 'Key not found' } });
}

/** Makes one change at a time: checked, then durable, then live. */
export class Writer {
  readonly #catalogue: Catalogue;
  readonly #view: ConfigView;
  readonly #timeoutMs: number;
  readonly #router: RouterMode | undefined;

  constructor(catalogue: Catalogue, view: ConfigView, timeoutMs: number, router?: RouterMode) {
    this.#catalogue = catalogue;
    this.#view = view;
    this.#timeoutMs = timeoutMs;
    this.#router = router;
  }

  put(ref: ObjectRef, revise: Revise): Promise<Written> {
    return this.#inTurn(async (signal) => {
      let previous: Entry | undefined;
      let entry!: Entry;
      let missing: ConfigError[] = [];
      const refusedBefore = new Set(this.#catalogue.delivery.refusals.map(keyOfChange));
      const revision = await this.#catalogue.commit((next) => {
        this.#requireOwn(ref);
        previous = this.#catalogue.get(ref);
        entry = {
          ...ref,
          ...revise(previous, next),
          createdIndex: previous?.createdIndex ?? next,
          modifiedIndex: next,
        };
        missing = this.#check(entry);
        return [entry];
      });
      const refusals = await this.#live(revision, signal);
      const own = refusals.find(({ kind, id }) => kind === ref.kind && id === ref.id);
      // As in APISIX, an object may come before a secret or a plugin's upstream that it names.
      const isEarly = missing.length > 0 || SECRET_REFERENCE.test(JSON.stringify(entry.value));
      if (own !== undefined && !isEarly) await this.#undo(entry, previous, own.reason);
      const others = refusals.filter((each) => each !== own && !refusedBefore.has(keyOfChange(each)));
      const misleading = ref.kind === 'routes' ? misleadingUris(entry.value, this.#router) : [];
      const warnings = [
        ...[...missing, ...misleading, ...warningsOfObject(entry)].map(({ message }) => message),
        own && `the data plane cannot serve it yet: ${own.reason}`,
        ...others
          .slice(0, MAX_ERRORS_SHOWN)
          .map(({ kind, id, reason }) => `the data plane can no longer serve ${kind}/${id}: ${reason}`),
        whyWithoutEffect(entry, () => this.#view.listeners()),
      ].filter((warning) => warning !== undefined);
      return { entry, isNew: previous === undefined, warnings };
    });
  }

  /** A consumer's credentials go with it. */
  delete(ref: ObjectRef, { force }: { force: boolean }): Promise<void> {
    return this.#inTurn(async (signal) => {
      let revision = 0;
      for (let isDone = false; !isDone;) {
        revision = await this.#catalogue.commit(() => {
          if (this.#catalogue.get(ref) === undefined) {
            this.#requireOwn(ref);
            throw notFound();
          }
          const reason = force ? undefined : whyInUse(ref, this.#view);
          if (reason !== undefined) throw new ApiError(400, reason);
          const users = ref.kind === 'consumers' ? [...this.#catalogue.objects.usersOf(ref.kind, ref.id)] : [];
          const edits = [...users.map(({ id }): Edit => ({ kind: 'credentials', id })), ref];
          isDone = edits.length <= MAX_WRITES;
          return edits.slice(0, MAX_WRITES);
        });
      }
      await this.#live(revision, signal);
    });
  }

  /** The time limit starts before the wait for a turn, so that silent data planes cannot build a queue. */
  async #inTurn<Result>(work: (signal: AbortSignal) => Promise<Result>): Promise<Result> {
    const signal = AbortSignal.timeout(this.#timeoutMs);
    try {
      return await this.#catalogue.inTurn(() => {
        if (signal.aborted) throw unavailable('nothing was changed: earlier writes took too long', false);
        return work(signal);
      });
    } catch (error) {
      if (!(error instanceof StoreError)) throw error;
      if (!error.isUncertain) throw unavailable(`nothing was changed: ${error.message}`, false);
      throw unavailable(`the change may or may not have been stored: ${error.message}`, undefined);
    }
  }

  #requireOwn({ kind, id }: ObjectRef): void {
    const foreign = this.#view.foreign(kind, id)?.value;
    if (foreign === undefined) return;
    const { kind: resourceKind, namespace, name } = foreign.origin ?? {};
    const place = [resourceKind, [namespace, name].filter(Boolean).join('/')].filter(Boolean).join(' ');
    throw new ApiError(403, `${NOUNS[kind]} [${id}] is read-only: it comes from ${place || 'another source'}`);
  }

  /** Throws for what must be refused, and answers with the plugins' references that lead nowhere. */
  #check(entry: Entry): ConfigError[] {
    if (holdsHiddenSecret(entry)) {
      throw new ApiError(400, `a secret field is ${HIDDEN}, as a hidden one is shown; give its real value`);
    }
    const errors = errorsOfObject(entry);
    if (errors.length > 0) throw invalid(errors);
    if (sizeOf(entry.value) > MAX_BODY_BYTES) {
      throw new ApiError(413, `the object would be larger than ${MAX_BODY_BYTES} bytes`);
    }
    const change = changeOf(entry, { source: 'admin' });
    const broken = brokenReferences(change, this.#view);
    if (broken.some(({ kind }) => kind === 'consumers')) throw new ApiError(404, 'consumer not found');
    errors.push(...broken.flatMap(({ inPlugin, error }) => (inPlugin ? [] : [error])));
    errors.push(...conflictsOf(change, this.#view));
    if (errors.length > 0) throw invalid(errors);
    if (entry.kind === 'ssls' && (entry.value as Partial<Ssl>).type !== 'client') {
      const [user] = this.#view.usersOf('ssls', entry.id);
      if (user) throw new ApiError(400, `type must stay "client" while ${user.kind}/${user.id} uses this ssl`);
    }
    return broken.map(({ error }) => error);
  }

  async #live(revision: number, signal: AbortSignal): Promise<Refusal[]> {
    const { delivery } = this.#catalogue;
    try {
      return await delivery.live(revision, signal);
    } catch {
      throw unavailable(`the change is stored, but is not known to be live yet: ${delivery.describeSilence()}`, true);
    }
  }

  /** Always throws, saying what became of the refused write. */
  async #undo(entry: Entry, previous: Entry | undefined, reason: string): Promise<never> {
    const { kind, id, modifiedIndex } = entry;
    const refused = `the data plane refused this ${NOUNS[kind]}: ${reason}`;
    try {
      const revision = await this.#catalogue.commit(() =>
        this.#catalogue.get(entry)?.modifiedIndex === modifiedIndex ? [previous ?? { kind, id }] : [],
      );
      await this.#catalogue.delivery.live(revision, AbortSignal.timeout(this.#timeoutMs));
    } catch (error) {
      const isStored = this.#catalogue.get(entry)?.modifiedIndex === modifiedIndex;
      const cause = error instanceof StoreError ? error.message : this.#catalogue.delivery.describeSilence();
      throw unavailable(`${refused}; undoing the write did not finish: ${cause}`, isStored);
    }
    throw new ApiError(400, `${refused}; the write was undone`);
  }
}

/** `stored` is left out when it is not known. */
function unavailable(message: string, stored: boolean | undefined): ApiError {
  return new ApiError(503, message, { fields: { stored } });
}

function sizeOf(value: JsonObject): number {
  return Buffer.byteLength(JSON.stringify(value));
}
