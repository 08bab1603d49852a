import { createHash } from 'node:crypto';
import { pino } from 'pino';
import type { ExplainRequest, Explanation } from '../../model/explanation.ts';
import type { Change, Listener, Refusal, UpstreamConfig } from '../../model/model.ts';
import { keyOfChange } from '../../model/push.ts';
import { replaceReferencesOf } from '../../model/reference-sites.ts';
import type { RouterMode } from '../../model/router-mode.ts';
import { findReferences } from '../../model/secret-references.ts';
import { withoutLeftOutConfig } from '../../runtime/validation/absent-plugins.ts';
import { DEFAULT_SETTINGS, type Settings } from '../../model/settings.ts';
import { Runtime } from '../../runtime/live/runtime.ts';
import { referencesOf } from '../../runtime/validation/references.ts';
import { explain } from './explain.ts';
import { findShadows, type Shadow } from './shadows.ts';

const SETTINGS: Settings = { ...DEFAULT_SETTINGS, offline: true };

/** `given` holds the settings that bear on routing: the router's mode, and what is believed of proxies. */
export async function explainOffline(
  config: readonly Change[],
  request: ExplainRequest,
  given: Partial<Settings> = {},
): Promise<Explanation> {
  return withOfflineDataPlane(config, given, (dataPlane) => dataPlane.explain(request));
}

export async function inspectConfig(
  config: readonly Change[],
  router?: RouterMode,
): Promise<{ refusals: Refusal[]; shadows: Shadow[] }> {
  return withOfflineDataPlane(config, { router }, (dataPlane) => ({
    refusals: dataPlane.refusals(),
    shadows: dataPlane.shadows(),
  }));
}

async function withOfflineDataPlane<Result>(
  config: readonly Change[],
  given: Partial<Settings>,
  ask: (dataPlane: OfflineDataPlane) => Result,
): Promise<Result> {
  const dataPlane = new OfflineDataPlane(config, { ...SETTINGS, ...given });
  try {
    return ask(dataPlane);
  } finally {
    await dataPlane.close();
  }
}

/** A config, compiled as a data plane would compile it, that binds no port and reaches for nothing. */
class OfflineDataPlane {
  readonly #settings: Settings;
  readonly #runtime: Runtime;
  readonly #changes: readonly Change[];
  readonly #listeners: Listener[];
  /** The objects whose secret references were replaced by made-up values. */
  readonly #guessed = new Set<string>();

  constructor(changes: readonly Change[], settings: Settings) {
    this.#settings = settings;
    this.#runtime = new Runtime(settings, pino({ level: 'silent' }));
    this.#changes = changes;
    this.#listeners = changes.flatMap(({ kind, value }) => (kind === 'listeners' && value) || []);
    this.#runtime.apply(changes.map((change) => this.#withoutReferences(change)));
  }

  explain(request: ExplainRequest): Explanation {
    const settings = this.#settings;
    const explanation = explain(request, { runtime: this.#runtime, listeners: this.#listeners, settings });
    if (explanation.plugins.some(({ from }) => this.#guessed.has(keyOfChange(from)))) {
      explanation.notes.push('Secret references are not read from files; made-up values stand in for them.');
    }
    return explanation;
  }

  /** Less those that a made-up value may have caused, in the object itself or in one that it names. */
  refusals(): Refusal[] {
    const refusals = this.#runtime.refusals();
    const doubtful = new Set(refusals.map(keyOfChange).filter((key) => this.#guessed.has(key)));
    if (doubtful.size === 0) return refusals;
    const values = new Map(this.#changes.map((change) => [keyOfChange(change), change.value]));
    return refusals.filter((refusal) => {
      const named = referencesOf(refusal.kind, values.get(keyOfChange(refusal)) ?? {});
      return ![refusal, ...named].some((each) => doubtful.has(keyOfChange(each)));
    });
  }

  shadows(): Shadow[] {
    return findShadows(this.#runtime.router);
  }

  close(): Promise<void> {
    return this.#runtime.close();
  }

  #withoutReferences({ kind, id, value }: Change): Change {
    const plain = replaceReferencesOf(kind, withoutLeftOutConfig(kind, withoutSecretTls(value)), ({ text }) => {
      this.#guessed.add(keyOfChange({ kind, id }));
      return createHash('sha256').update(text).digest('hex');
    });
    return { kind, id, value: plain } as Change;
  }
}

/** No made-up value passes for a key pair, and nothing is dialled here. */
function withoutSecretTls<Value extends object | undefined>(value: Value): Value {
  const { tls, upstream } = (value ?? {}) as UpstreamConfig & { upstream?: UpstreamConfig };
  if (upstream !== undefined) return { ...value, upstream: withoutSecretTls(upstream) };
  return findReferences(tls).length > 0 ? { ...value, tls: undefined } : value;
}
