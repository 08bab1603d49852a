import type { Logger } from 'pino';
import type { Change } from '../dataplane/index.ts';
import { Publisher } from './publish/publisher.ts';
import { type DataPlaneDescription, GatewayChannel, RESOURCES_SOURCE } from './reconciler/gateway-channel.ts';
import { HeldReports } from './reconciler/held-reports.ts';
import { WantedServices } from './reconciler/wanted-services.ts';
import { keyOf, type ResourceEvent, type ResourceSource } from './resource.ts';
import type { DataPlaneState, GatewayKey, Report, TranslateOptions, Translation } from './translate/contract.ts';
import { DISCOVERED_SERVICE } from './translate/core/discovered-services.ts';
import { Translator } from './translate/translator.ts';

const DEFAULT_ACK_TIMEOUT_MS = 5000;
/** How long other changes wait for a newly referenced Secret to be fetched, before its users fail closed without it. */
const DEFAULT_LOAD_TIMEOUT_MS = 10_000;

/** What is done with the results of translation. It differs between a leader and a standby. */
export interface Role {
  /** The place to give the publisher its targets, to call `describeDataPlane` and to attach other sources. */
  onGatewayAdded(gateway: GatewayKey, publisher: Publisher): void;
  /**
   * Called before any Gateway of the same translation is added. The publisher goes on to empty its targets and then
   * closes, so take from it any that another Gateway is to use.
   */
  onGatewayRemoved?(gateway: GatewayKey, publisher: Publisher): void;
  /** Reports whose config is live. One that a newer report overtook while it waited is dropped. */
  onReports?(reports: Report[]): void;
  /** The config sources, besides the resources, that a Gateway's publisher must hear from before it pushes. */
  otherSources?(gateway: GatewayKey): string[];
  /** How long reports wait for a data plane that is absent or silent. May be Infinity. */
  ackTimeoutMs?: number;
  term?: number;
  /** When the last successful renewal of the Lease began, by `Date.now()`. */
  leaseConfirmedAt?: () => number;
  /** Told how long each acknowledged push took. */
  onPushed?(seconds: number): void;
}

/** With the role to begin in. */
export interface ReconcilerOptions extends Role {
  source: ResourceSource;
  translate: TranslateOptions;
  log: Logger;
  loadTimeoutMs?: number;
  /** Told how long each translation took. */
  onTranslated?(seconds: number): void;
}

/** The one loop from a source's events, through translation and each Gateway's publisher, to reports. */
export class Reconciler {
  readonly #options: ReconcilerOptions;
  readonly #translator: Translator;
  readonly #events = new Map<string, ResourceEvent>();
  readonly #generations = new Map<GatewayKey, number | undefined>();
  readonly #channels = new Map<GatewayKey, GatewayChannel>();
  readonly #retiring = new Map<GatewayKey, GatewayChannel>();
  readonly #wantedServices = new Map<GatewayKey, WantedServices>();
  #role: Role;
  #held = new HeldReports();
  /** The role is new, and has been given no report yet. */
  #owesAllReports = false;
  /** Present while a translation is half done, and waits for objects that the source had held back. */
  #loading: { isDone: boolean; isOverdue: boolean; timer?: NodeJS.Timeout } | undefined;
  #hasTranslated = false;
  #onFirstTranslation: (() => void) | undefined;
  #translatedStates = new Map<GatewayKey, DataPlaneState>();
  #phase: 'listing' | 'running' | 'stopped' = 'listing';
  #nextPass: NodeJS.Immediate | undefined;
  #onSettled: (() => void)[] = [];

  constructor(options: ReconcilerOptions) {
    this.#role = this.#options = options;
    this.#translator = new Translator(options.translate);
  }

  /** Resolves once all that the source lists has been translated and given to the publishers. */
  async start(): Promise<void> {
    await this.#options.source.start(
      (events) => this.#take(events),
      (ref) => this.#translator.uses(ref),
    );
    if (this.#phase === 'stopped') return;
    this.#phase = 'running';
    this.#pass();
    if (!this.#hasTranslated) await new Promise<void>((resolve) => (this.#onFirstTranslation = resolve));
  }

  /** Goes on as if it had been started in `role`, with new publishers, but translates nothing again. */
  assume(role: Role): void {
    if (this.#phase === 'stopped') return;
    this.#role = role;
    this.#held = new HeldReports();
    this.#owesAllReports = true;
    for (const gateway of this.#retiring.keys()) this.#closeRetiring(gateway);
    for (const [gateway, earlier] of this.#channels) {
      earlier.close();
      // Where the same Services are wanted again, the new publisher's events replace these.
      this.#take(this.#wantedServices.get(gateway)?.close() ?? []);
      this.#add(gateway).send(earlier.publisher.config.list(RESOURCES_SOURCE), earlier.generation);
    }
    this.#schedulePass();
  }

  /** Resolves when no event waits to be translated and no report waits to be handed on. */
  settled(): Promise<void> {
    if (this.#phase === 'stopped') return Promise.resolve();
    this.#schedulePass();
    return new Promise((resolve) => this.#onSettled.push(resolve));
  }

  /** Sets the addresses in a Gateway's status, and what keeps it from being programmed. */
  describeDataPlane(gateway: GatewayKey, description: DataPlaneDescription): void {
    this.#channels.get(gateway)?.describe(description);
  }

  /** The resources as they were last translated. */
  get translated(): Pick<Translator, 'resource' | 'troubled'> {
    return this.#translator;
  }

  /** Data planes keep the config that they have. */
  async stop(): Promise<void> {
    this.#phase = 'stopped';
    clearImmediate(this.#nextPass);
    clearTimeout(this.#loading?.timer);
    this.#onFirstTranslation?.();
    for (const channel of [...this.#channels.values(), ...this.#retiring.values()]) channel.close();
    this.#announceSettled();
    await this.#options.source.stop();
  }

  #take(events: ResourceEvent[]): void {
    for (const event of events) this.#events.set(keyOf(event.ref), event);
    this.#schedulePass();
  }

  /** There is no delay to gather events: those that arrive during one pass make up the next. */
  #schedulePass(): void {
    if (this.#phase !== 'running') return;
    this.#nextPass ??= setImmediate(() => {
      this.#nextPass = undefined;
      try {
        this.#pass();
      } catch (error) {
        this.#options.log.error({ err: error }, 'a change could not be reconciled');
      }
    });
  }

  #pass(): void {
    // Translating first lets an acknowledgement replace a Gateway's "Pending" report before anyone sees it.
    this.#translate();
    for (const [gateway, channel] of this.#retiring) {
      if (channel.hasPassed(channel.step)) this.#closeRetiring(gateway);
    }
    const ready = this.#held.takeReady();
    if (ready.length > 0) this.#role.onReports?.(ready);
    const allPassed = [...this.#channels.values()].every((channel) => channel.hasPassed(channel.step));
    if (allPassed && this.#held.isEmpty && !this.#nextPass && !this.#loading) this.#announceSettled();
  }

  #translate(): void {
    if (this.#loading && !this.#loading.isDone && !this.#loading.isOverdue) return;
    const states = new Map([...this.#channels].map(([gateway, channel]) => [gateway, channel.state]));
    const statesChanged = [...states].some(([gateway, state]) => state !== this.#translatedStates.get(gateway));
    const isOwing = this.#loading !== undefined || this.#owesAllReports || !this.#hasTranslated;
    if (this.#events.size === 0 && !statesChanged && !isOwing) return;
    const events = [...this.#events.values()];
    this.#events.clear();
    this.#translatedStates = states;
    this.#noteGenerations(events);

    const startedAt = performance.now();
    const missing = this.#translator.evaluate(events, states);
    const translation = this.#mustAwait(this.#options.source.load?.(missing)) ? undefined : this.#translator.commit();
    this.#options.onTranslated?.((performance.now() - startedAt) / 1000);
    if (translation) this.#publish(translation);
  }

  /** Whether to hold the translation back until `load` ends, since it lacks a Secret that does exist. */
  #mustAwait(load: Promise<void> | undefined): boolean {
    if (load === undefined || this.#loading?.isOverdue) {
      clearTimeout(this.#loading?.timer);
      this.#loading = undefined;
      return false;
    }
    const loading = (this.#loading ??= { isDone: false, isOverdue: false });
    const resume = (cause: 'isDone' | 'isOverdue'): void => {
      loading[cause] = true;
      this.#schedulePass();
    };
    loading.isDone = false;
    void load.then(() => resume('isDone'));
    // The first translation waits for as long as it takes, since a snapshot without its certificates would go live.
    if (this.#hasTranslated) {
      loading.timer ??= setTimeout(resume, this.#options.loadTimeoutMs ?? DEFAULT_LOAD_TIMEOUT_MS, 'isOverdue');
    }
    return true;
  }

  #publish({ addedGateways, removedGateways, changes, reports }: Translation): void {
    this.#hasTranslated = true;
    this.#onFirstTranslation?.();
    for (const gateway of removedGateways) this.#retire(gateway, changes.get(gateway) ?? []);
    for (const gateway of addedGateways) this.#add(gateway);
    for (const [gateway, channel] of this.#channels) {
      channel.send(changes.get(gateway) ?? [], this.#generations.get(gateway));
    }
    const due = this.#owesAllReports ? this.#translator.reports() : reports;
    this.#owesAllReports = false;
    if (this.#role.onReports === undefined) return;
    this.#held.hold(
      due.filter(({ ref }) => ref.kind !== DISCOVERED_SERVICE),
      this.#channels,
    );
  }

  #noteGenerations(events: ResourceEvent[]): void {
    for (const { ref, resource } of events) {
      if (ref.kind !== 'Gateway') continue;
      const gateway = `${ref.namespace}/${ref.name}`;
      if (resource) this.#generations.set(gateway, resource.metadata.generation);
      else this.#generations.delete(gateway);
    }
  }

  #add(gateway: GatewayKey): GatewayChannel {
    const { otherSources, term, leaseConfirmedAt, onPushed, ackTimeoutMs = DEFAULT_ACK_TIMEOUT_MS } = this.#role;
    // Two publishers on one data plane would undo each other's pushes.
    this.#closeRetiring(gateway);
    const log = this.#options.log.child({ gateway });
    const publisher = new Publisher({
      log,
      term,
      leaseConfirmedAt,
      onPushed,
      sources: [RESOURCES_SOURCE, ...(otherSources?.(gateway) ?? [])],
    });
    const onProgress = (): void => this.#schedulePass();
    const channel = new GatewayChannel({ publisher, log, ackTimeoutMs, onProgress });
    this.#channels.set(gateway, channel);
    if (!this.#options.translate.standalone) {
      const wanted = new WantedServices(gateway);
      this.#wantedServices.set(gateway, wanted);
      publisher.onApplied((changes) => {
        const events = this.#wantedServices.get(gateway) === wanted ? wanted.update(changes) : [];
        if (events.length > 0) this.#take(events);
      });
    }
    this.#role.onGatewayAdded(gateway, publisher);
    return channel;
  }

  #retire(gateway: GatewayKey, deletions: Change[]): void {
    const channel = this.#channels.get(gateway);
    if (!channel) return;
    this.#channels.delete(gateway);
    this.#retiring.set(gateway, channel);
    this.#take(this.#wantedServices.get(gateway)?.close() ?? []);
    this.#wantedServices.delete(gateway);
    this.#role.onGatewayRemoved?.(gateway, channel.publisher);
    channel.send(deletions, undefined);
  }

  #closeRetiring(gateway: GatewayKey): void {
    this.#retiring.get(gateway)?.close();
    this.#retiring.delete(gateway);
  }

  #announceSettled(): void {
    for (const resolve of this.#onSettled.splice(0)) resolve();
  }
}
