import type { Logger } from 'pino';
import type { Change } from '../dataplane/index.ts';
import { Publisher } from './publish/publisher.ts';
import { type DataPlaneDescription, GatewayChannel, RESOURCES_SOURCE } from './reconciler/gateway-channel.ts';
import { HeldReports } from './reconciler/held-reports.ts';
import { WantedServices } from './reconciler/wanted-services.ts';
import { keyOf, type ResourceEvent, type ResourceSource } from './resource.ts';
import type { DataPlaneState, GatewayKey, Report, TranslateOptions } from './translate/contract.ts';
import { DISCOVERED_SERVICE } from './translate/core/discovered-services.ts';
import { Translator } from './translate/translator.ts';

const DEFAULT_PATIENCE_MS = 5000;

export interface ReconcilerOptions {
  source: ResourceSource;
  translate: TranslateOptions;
  log: Logger;
  /** The place to give the publisher its targets, to call `describeDataPlane` and to attach other sources. */
  onGatewayAdded(gateway: GatewayKey, publisher: Publisher): void;
  /**
   * Called before any Gateway of the same translation is added. The publisher goes on to empty its targets and then
   * closes, so take from it any that another Gateway is to use.
   */
  onGatewayRemoved?(gateway: GatewayKey, publisher: Publisher): void;
  /** Reports whose config is live. One that a newer report overtook while it waited is dropped. */
  onReports(reports: Report[]): void;
  /** The config sources, besides the resources, that a Gateway's publisher must hear from before it pushes. */
  otherSources?(gateway: GatewayKey): string[];
  /** How long reports wait for a data plane that is absent or silent. May be Infinity. */
  patienceMs?: number;
  term?: number;
  /** Told how long each translation took, and each acknowledged push. */
  onTranslated?(seconds: number): void;
  onPushed?(seconds: number): void;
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
  readonly #held = new HeldReports();
  #translatedStates = new Map<GatewayKey, DataPlaneState>();
  #phase: 'listing' | 'running' | 'stopped' = 'listing';
  #nextPass: NodeJS.Immediate | undefined;
  #onSettled: (() => void)[] = [];

  constructor(options: ReconcilerOptions) {
    this.#options = options;
    this.#translator = new Translator(options.translate);
  }

  /** Resolves once all that the source lists has been translated and given to the publishers. */
  async start(): Promise<void> {
    await this.#options.source.start((events) => this.#take(events));
    if (this.#phase === 'stopped') return;
    this.#phase = 'running';
    this.#pass();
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
    for (const channel of [...this.#channels.values(), ...this.#retiring.values()]) channel.close();
    this.#settle();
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
    if (ready.length > 0) this.#options.onReports(ready);
    const allPassed = [...this.#channels.values()].every((channel) => channel.hasPassed(channel.step));
    if (allPassed && this.#held.isEmpty && !this.#nextPass) this.#settle();
  }

  #translate(): void {
    const states = new Map([...this.#channels].map(([gateway, channel]) => [gateway, channel.state]));
    const statesChanged = [...states].some(([gateway, state]) => state !== this.#translatedStates.get(gateway));
    if (this.#events.size === 0 && !statesChanged) return;
    const events = [...this.#events.values()];
    this.#events.clear();
    this.#translatedStates = states;
    this.#noteGenerations(events);

    const startedAt = performance.now();
    const { addedGateways, removedGateways, changes, reports } = this.#translator.update(events, states);
    this.#options.onTranslated?.((performance.now() - startedAt) / 1000);
    for (const gateway of removedGateways) this.#retire(gateway, changes.get(gateway) ?? []);
    for (const gateway of addedGateways) this.#add(gateway);
    for (const [gateway, channel] of this.#channels) {
      channel.send(changes.get(gateway) ?? [], this.#generations.get(gateway));
    }
    this.#held.hold(
      reports.filter(({ ref }) => ref.kind !== DISCOVERED_SERVICE),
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

  #add(gateway: GatewayKey): void {
    const { otherSources, term, onPushed, patienceMs = DEFAULT_PATIENCE_MS } = this.#options;
    // Two publishers on one data plane would undo each other's pushes.
    this.#closeRetiring(gateway);
    const log = this.#options.log.child({ gateway });
    const publisher = new Publisher({
      log,
      term,
      onPushed,
      sources: [RESOURCES_SOURCE, ...(otherSources?.(gateway) ?? [])],
    });
    const onProgress = (): void => this.#schedulePass();
    this.#channels.set(gateway, new GatewayChannel({ publisher, log, patienceMs, onProgress }));
    if (!this.#options.translate.standalone) {
      const wanted = new WantedServices(gateway);
      this.#wantedServices.set(gateway, wanted);
      publisher.onApplied((changes) => {
        const events = this.#wantedServices.get(gateway) === wanted ? wanted.update(changes) : [];
        if (events.length > 0) this.#take(events);
      });
    }
    this.#options.onGatewayAdded(gateway, publisher);
  }

  #retire(gateway: GatewayKey, deletions: Change[]): void {
    const channel = this.#channels.get(gateway);
    if (!channel) return;
    this.#channels.delete(gateway);
    this.#retiring.set(gateway, channel);
    this.#take(this.#wantedServices.get(gateway)?.close() ?? []);
    this.#wantedServices.delete(gateway);
    this.#options.onGatewayRemoved?.(gateway, channel.publisher);
    channel.send(deletions, undefined);
  }

  #closeRetiring(gateway: GatewayKey): void {
    this.#retiring.get(gateway)?.close();
    this.#retiring.delete(gateway);
  }

  #settle(): void {
    for (const resolve of this.#onSettled.splice(0)) resolve();
  }
}
