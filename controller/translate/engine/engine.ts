import { messageOf, type Change } from '../../../dataplane/index.ts';
import { keyOf, type Resource, type ResourceEvent, type ResourceRef } from '../../resource.ts';
import { errorAt } from '../conditions.ts';
import type { DataPlaneState, GatewayKey, Report, TranslateOptions, Translation } from '../contract.ts';
import { Computation } from './graph.ts';
import { Ledger } from './ledger.ts';
import { Output, type KindTranslator, type SharedObject } from './output.ts';
import { applySchemaErrors, schemaErrorsOf } from './schema-errors.ts';
import { applySizeLimits } from './size-limits.ts';
import { Store } from './store.ts';

interface Yield {
  output: Output;
  /** With the uid, so that a resource that was deleted and made again is reported again. */
  outcome?: { report: Report; uid: string | undefined };
}

const NOTHING: Yield = { output: new Output() };

/** A resource or a shared object whose yield is in the config. */
interface Root {
  computation: Computation<Yield>;
  committed: Yield;
  /** How many demands keep a shared object. */
  users: number;
}

/** Keeps what each resource yields, runs again what a change reaches, and gives the difference. */
export class Engine {
  readonly #store: Store;
  readonly #translators: Map<string, KindTranslator>;
  readonly #resources = new Map<string, Root>();
  readonly #shared = new Map<string, Root>();
  readonly #pending = new Set<Root>();
  readonly #gateways = new Set<GatewayKey>();
  readonly #objectLedger = new Ledger<Output['objects'][number]>();
  readonly #reportLedger = new Ledger<NonNullable<Yield['outcome']>>();
  readonly #gatewayLedger = new Ledger<GatewayKey>();

  constructor(options: TranslateOptions, translators: readonly KindTranslator[]) {
    this.#store = new Store(options);
    const enabled = translators.filter((translator) => translator.isEnabled?.(options) ?? true);
    this.#translators = new Map(enabled.map((translator) => [translator.kind, translator]));
  }

  /** How many entries are held in memory; 0 once every resource has been deleted. */
  get size(): number {
    return this.#store.size + this.#resources.size + this.#shared.size;
  }

  /** `dataPlanes`, when given, is the state of every data plane. */
  update(events: readonly ResourceEvent[], dataPlanes?: ReadonlyMap<GatewayKey, DataPlaneState>): Translation {
    this.evaluate(events, dataPlanes);
    return this.commit();
  }

  /**
   * The first half of `update`. Returns the resources that were asked for and not found, so that a caller who holds
   * only some can supply them in another call, before `commit` gives out any result.
   */
  evaluate(events: readonly ResourceEvent[], dataPlanes?: ReadonlyMap<GatewayKey, DataPlaneState>): ResourceRef[] {
    for (const event of events) this.#apply(event);
    if (dataPlanes !== undefined) this.#store.setDataPlanes(dataPlanes);
    // In rounds, so that a Gateway whose tally a thousand routes change runs again once.
    while (this.#pending.size > 0) {
      for (const root of Array.from(this.#pending)) {
        if (this.#pending.delete(root)) this.#commit(root, root.computation.read());
      }
    }
    return this.#store.takeMisses();
  }

  /** Whether any result depends on the resource, which need not exist. */
  uses(ref: ResourceRef): boolean {
    return this.#store.isRead(ref);
  }

  /** The current report of every resource. */
  reports(): Report[] {
    return [...this.#resources.values()].flatMap(({ committed }) => committed.outcome?.report ?? []);
  }

  resource({ kind, namespace, name }: ResourceRef): Resource | undefined {
    return this.#store.get(kind, namespace, name);
  }

  /** The resources that have problems, or that are not ours. */
  troubled(): { resource: Resource; report: Report }[] {
    return [...this.#resources.values()].flatMap(({ committed: { outcome } }) => {
      if (outcome === undefined || (outcome.report.problems.length === 0 && outcome.report.status)) return [];
      return { resource: this.resource(outcome.report.ref)!, report: outcome.report };
    });
  }

  #apply(event: ResourceEvent): void {
    this.#store.apply(event);
    const translator = this.#translators.get(event.ref.kind);
    // A kind that is only read, such as Secret, has a report only where nothing else has checked its schema.
    if (translator === undefined && this.#store.options.checkSchema === undefined) return;
    const { ref } = event;
    const key = keyOf(ref);
    const root = this.#resources.get(key);
    if (event.resource !== undefined && root === undefined) {
      this.#resources.set(key, this.#addResource(translator, ref));
    } else if (event.resource === undefined && root !== undefined) {
      this.#resources.delete(key);
      this.#removeRoot(root);
    }
  }

  #addResource(translator: KindTranslator | undefined, ref: ResourceRef): Root {
    return this.#addRoot(() => {
      const resource = this.#store.get(ref.kind, ref.namespace, ref.name)!;
      let output = new Output();
      let status: Report['status'];
      try {
        status = translator?.translate(this.#store, resource, output);
        // In a cluster, a resource without a status is another controller's.
        const errors = status || this.#store.options.standalone ? schemaErrorsOf(this.#store, resource) : [];
        if (errors.length > 0) status = applySchemaErrors(resource, errors, output, status);
        status = applySizeLimits(this.#store, resource, output, status);
      } catch (error) {
        output = new Output();
        output.report(errorAt('Invalid', '', `cannot be translated: ${messageOf(error)}`));
      }
      const report: Report = { ref, problems: output.problems, gateways: [...output.gateways].sort() };
      if (status !== undefined) report.status = status;
      return { output, outcome: { report, uid: resource.metadata?.uid } };
    });
  }

  #addShared(gateway: GatewayKey, object: SharedObject): Root {
    return this.#addRoot(() => {
      const output = new Output();
      try {
        output.put(gateway, object.kind, { id: object.id, ...object.build(this.#store) });
      } catch {
        // Its users then name an object that does not exist, for which a data plane fails closed and says so.
      }
      return { output };
    });
  }

  #addRoot(compute: () => Yield): Root {
    const computation = new Computation(compute, { suspect: () => this.#pending.add(root) });
    const root: Root = { computation, committed: NOTHING, users: 0 };
    this.#pending.add(root);
    return root;
  }

  #removeRoot(root: Root): void {
    root.computation.dispose();
    this.#pending.delete(root);
    this.#commit(root, NOTHING);
  }

  #commit(root: Root, next: Yield): void {
    const earlier = root.committed;
    if (next === earlier) return;
    root.committed = next;
    const [before, after] = [earlier.output, next.output];

    for (const entry of before.objects)
      this.#objectLedger.record(placeOf(entry.gateway, entry.change), entry, undefined);
    for (const entry of after.objects)
      this.#objectLedger.record(placeOf(entry.gateway, entry.change), undefined, entry);
    // What is new is counted first, so that what stays never reaches zero.
    for (const { gateway, object } of after.demands) this.#countDemand(gateway, object, 1);
    for (const { gateway, object } of before.demands) this.#countDemand(gateway, object, -1);
    for (const { topic, value } of after.notes) this.#store.countNote(topic, value, 1);
    for (const { topic, value } of before.notes) this.#store.countNote(topic, value, -1);

    const gateway = before.ownedGateway ?? after.ownedGateway;
    if (gateway !== undefined) this.#gatewayLedger.record(gateway, before.ownedGateway, after.ownedGateway);
    const ref = (earlier.outcome ?? next.outcome)?.report.ref;
    if (ref !== undefined) this.#reportLedger.record(keyOf(ref), earlier.outcome, next.outcome);
  }

  #countDemand(gateway: GatewayKey, object: SharedObject, change: 1 | -1): void {
    const key = placeOf(gateway, object);
    let root = this.#shared.get(key);
    if (root === undefined) this.#shared.set(key, (root = this.#addShared(gateway, object)));
    root.users += change;
    if (root.users > 0) return;
    this.#shared.delete(key);
    this.#removeRoot(root);
  }

  /** The second half of `update`: all that differs from what was last given out. */
  commit(): Translation {
    const gateways = this.#gatewayLedger.takeChanges();
    const addedGateways = gateways.flatMap(({ after }) => after ?? []);
    const removedGateways = gateways.flatMap(({ before }) => before ?? []);
    for (const gateway of addedGateways) this.#gateways.add(gateway);
    for (const gateway of removedGateways) this.#gateways.delete(gateway);

    const changes = new Map<GatewayKey, Change[]>();
    for (const { before, after } of this.#objectLedger.takeChanges()) {
      const { gateway, change } = (after ?? before)!;
      if (!this.#gateways.has(gateway) && !removedGateways.includes(gateway)) continue;
      if (!changes.has(gateway)) changes.set(gateway, []);
      changes.get(gateway)!.push(after === undefined ? { kind: change.kind, id: change.id } : change);
    }

    const reports = this.#reportLedger
      .takeChanges()
      .map(({ before, after }) => after?.report ?? { ref: before!.report.ref, problems: [], gateways: [] });
    return { addedGateways, removedGateways, changes, reports };
  }
}

function placeOf(gateway: GatewayKey, { kind, id }: { kind: string; id: string }): string {
  return `${gateway} ${kind} ${id}`;
}
