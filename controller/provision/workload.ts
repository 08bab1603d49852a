import type { Logger } from 'pino';
import type { Listener } from '../../dataplane/index.ts';
import type { Publisher } from '../publish/publisher.ts';
import { TlsPushTarget, type PushCredential } from '../publish/tls-target.ts';
import type { DataPlaneDescription } from '../reconciler/gateway-channel.ts';
import type { Resource } from '../resource.ts';
import { hasCode } from '../sources/kubernetes/client.ts';
import { describeFailure } from '../sources/kubernetes/health-log.ts';
import { describeProblems } from '../translate/conditions.ts';
import { requestedAddresses } from '../translate/gateway/addresses.ts';
import { readOverrides } from '../translate/gateway/dataplane-overrides.ts';
import { NameTaken, type Applier } from './applier.ts';
import { credentialsIn, dueAt, issueCredentials, maintain, type KnownCredentials } from './credentials.ts';
import { dataPlaneName, metadataFor } from './identity.ts';
import { PART_NAMES, type Part } from './kinds.ts';
import { manifestsOf, secretOf, type Plan } from './manifests.ts';
import { controlUrlOf, isAvailable, obstacleIn, reachableAt } from './observed.ts';
import { portsOf } from './service-ports.ts';
import { settingsFor, type DataPlaneSettings } from './settings.ts';

export interface WorkloadOptions {
  controllerName: string;
  settings: DataPlaneSettings;
  renewAfterMs: number;
  /** Outlives the workload, which lasts for one term. */
  credentials: KnownCredentials;
  log: Logger;
}

/** One Gateway's data plane: what it should be made of, and what can be seen of it. */
export class Workload {
  /** By id, from the Gateway's config, which also has those of its ListenerSets. */
  readonly listeners = new Map<string, Listener>();
  /** Why the last `provision` was refused. */
  refusal: string | undefined;
  readonly #options: WorkloadOptions;
  readonly #publisher: Publisher;
  readonly #applier: Applier | undefined;
  #targets = new Map<string, { url: string; target: TlsPushTarget }>();

  /** A standby has no applier: it observes, and pushes nothing. */
  constructor(publisher: Publisher, applier: Applier | undefined, options: WorkloadOptions) {
    this.#publisher = publisher;
    this.#applier = applier;
    this.#options = options;
  }

  /** When the credentials next need `provision`. */
  get dueAt(): number | undefined {
    const { credentials, renewAfterMs } = this.#options;
    return credentials.latest && dueAt(credentials.latest, renewAfterMs);
  }

  /** Points the publisher at the pods among `objects`, and says how things stand. */
  observe(gateway: Resource, objects: Resource[]): DataPlaneDescription {
    const stored = credentialsIn(objects.find(({ kind }) => kind === 'Secret'));
    // The watch may lag behind our own write, which then stays usable as a displaced credential.
    if (stored) this.#options.credentials.set(stored, Date.now());
    if (this.#applier) this.#aimAt(objects.filter(({ kind }) => kind === 'Pod'));

    const { problems } = readOverrides(gateway);
    let obstacle = obstacleIn(objects, portsOf(this.listeners.values()));
    if (this.refusal) obstacle = { reason: 'NoResources', message: this.refusal };
    if (problems) obstacle = { reason: 'Invalid', message: describeProblems(problems) };
    if (this.listeners.size === 0) obstacle = { reason: 'Invalid', message: 'No listener is valid' };
    const isComing = this.listeners.size > 0 && obstacle?.reason !== 'Invalid' && obstacle?.reason !== 'NoResources';
    const addresses = reachableAt(objects);
    return { addresses, obstacle, isAbsent: this.#targets.size === 0 && !isComing };
  }

  /** A Gateway that is invalid for the moment keeps what it has, its address above all, and gets nothing new. */
  async provision(gateway: Resource, objects: Resource[]): Promise<void> {
    const { controllerName, settings } = this.#options;
    const applier = this.#applier;
    if (applier === undefined) return;
    const seen = (part: Part): Resource | undefined => objects.find(({ kind }) => kind === part);
    const { value: overrides } = readOverrides(gateway);
    const metadata = metadataFor(gateway, controllerName);
    const isValid = overrides !== undefined && this.listeners.size > 0;
    const plan = {
      metadata,
      settings: settingsFor(`${metadata.namespace}/${gateway.metadata.name}`, settings, overrides ?? {}),
      ports: portsOf(this.listeners.values()),
      address: requestedAddresses(gateway)[0],
    };

    const kind = plan.settings.kind ?? 'Deployment';
    const otherKind = kind === 'Deployment' ? 'DaemonSet' : 'Deployment';
    const hasPods = seen(kind) ?? seen(otherKind);
    // When the kind changes, the old pods serve until the new ones do, unless they hold the ports that those need.
    const outgoing = plan.settings.hostNetwork || isAvailable(seen(kind)) ? undefined : otherKind;

    for (const part of isValid ? PART_NAMES : PART_NAMES.filter((name) => name === 'Secret' && hasPods)) {
      try {
        const known = seen(part);
        if (part === 'Secret') {
          await this.#provisionSecret(applier, gateway, known ?? (await applier.fetch(part, gateway)));
        } else if (manifestsOf(plan)[part]) {
          const current = known ?? (await applier.fetch(part, gateway));
          const isScaled = part === 'Deployment' && plan.settings.autoscaling.enabled === true;
          await applier.apply(
            manifestsOf({ ...plan, current: current?.spec as Plan['current'] })[part]!,
            current,
            isScaled,
          );
        } else if (known && part !== outgoing) {
          await applier.remove(known);
        }
      } catch (error) {
        // Anything else is a race or an outage, which says nothing about this Gateway.
        if (error instanceof NameTaken || hasCode(error, 400, 403, 422, 500)) {
          this.refusal = `Cannot apply the ${part} ${dataPlaneName(gateway.metadata.name)}: ${describeFailure(error)}`;
        }
        throw error;
      }
    }
    this.refusal = undefined;
  }

  /** Leaves the pods with the config that they have. */
  letGo(): void {
    this.#aimAt([]);
  }

  async #provisionSecret(applier: Applier, gateway: Resource, secret: Resource | undefined): Promise<void> {
    const { controllerName, renewAfterMs, credentials, log } = this.#options;
    const stored = credentialsIn(secret);
    // After the Secret is deleted, pods go on with what it held until they are given the new one.
    const wanted = stored
      ? await maintain(stored, Date.now(), renewAfterMs)
      : await issueCredentials(Date.now(), credentials.latest);
    await applier.apply(secretOf(metadataFor(gateway, controllerName), wanted), secret, true);
    credentials.set(wanted, Date.now());
    if (wanted.issuedAt !== stored?.issuedAt) log.info('issued push credentials');
  }

  #aimAt(pods: Resource[]): void {
    const usable = (): PushCredential[] => this.#options.credentials.usable(Date.now());
    const targets = new Map<string, { url: string; target: TlsPushTarget }>();
    for (const pod of pods) {
      const url = controlUrlOf(pod);
      const known = this.#targets.get(pod.metadata.name);
      if (url)
        targets.set(pod.metadata.name, known?.url === url ? known : { url, target: new TlsPushTarget(url, usable) });
    }
    this.#targets = targets;
    this.#publisher.setTargets(new Map([...targets].map(([name, { target }]) => [name, target])));
  }
}
