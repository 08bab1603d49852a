import type { V1Container, V1Pod } from '@kubernetes/client-node';
import { mkdtempSync } from 'node:fs';
import { rm } from 'node:fs/promises';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { createPodNetwork, HOST_NETWORK, type PodNetwork } from '../network.ts';
import { runProgram, scratchFolder } from '../programs.ts';
import { pathOf } from './api.ts';
import { Container } from './container.ts';
import type { NodeContext } from './context.ts';
import { invocationOf } from './invocation.ts';
import { areGatesOpen, statusWriter, type PodState } from './pod-status.ts';
import { startProcess } from './process.ts';
import { Volumes } from './volumes.ts';

const RETRY_MS = 250;

/** A pod on the simulated node, from its network and volumes to its removal. */
export class Pod {
  readonly key: string;
  /** The init containers first. */
  readonly containers: Container[];
  readonly #node: NodeContext;
  readonly #object: V1Pod;
  readonly #folder = scratchFolder('pod');
  readonly #volumes: Volumes;
  readonly #state: PodState;
  readonly #writeStatus: () => Promise<void>;
  readonly #finished: Promise<void>;
  #network?: PodNetwork;
  #graceSeconds = Infinity;
  #removal?: Promise<void>;

  constructor(node: NodeContext, object: V1Pod) {
    const { initContainers = [], containers, restartPolicy = 'Always' } = object.spec!;
    this.key = `${object.metadata!.namespace}/${object.metadata!.name}`;
    this.#node = node;
    this.#object = structuredClone(object);
    this.#volumes = new Volumes(node, this.#object, join(this.#folder, 'volumes'));
    this.#state = {
      phase: 'Pending',
      gatesOpen: areGatesOpen(object),
      initContainers: initContainers.map((spec) => this.#container(spec, restartPolicy.replace('Always', 'OnFailure'))),
      containers: containers.map((spec) => this.#container(spec, restartPolicy)),
    };
    this.containers = [...this.#state.initContainers, ...this.#state.containers];
    this.#writeStatus = statusWriter(node, object, this.#state);
    this.#finished = this.#run().catch(node.report);
  }

  /** Follows the conditions that others set for its readiness gates. */
  observe(object: V1Pod) {
    if (this.#state.gatesOpen === areGatesOpen(object)) return;
    this.#state.gatesOpen = !this.#state.gatesOpen;
    void this.#writeStatus();
  }

  /** Stops the containers and deletes the pod. A later call can shorten the grace period. */
  remove(graceSeconds: number) {
    if (graceSeconds < this.#graceSeconds) {
      this.#graceSeconds = graceSeconds;
      for (const container of this.containers) void container.stop(graceSeconds);
    }
    return (this.#removal ??= this.#cleanUp().catch(this.#node.report));
  }

  async #run() {
    const { initContainers, containers } = this.#state;
    this.#network = this.#object.spec!.hostNetwork ? HOST_NETWORK : await createPodNetwork();
    this.#state.address = this.#network.address;
    this.#object.status = { podIP: this.#network.address };
    let succeeded = await this.#prepare(this.#network);
    for (const container of initContainers) succeeded &&= await container.run();
    if (succeeded) {
      const runs = containers.map((container) => container.run());
      succeeded = (await Promise.all(runs)).every(Boolean);
    }
    this.#state.phase = succeeded ? 'Succeeded' : 'Failed';
    await this.#writeStatus();
  }

  async #prepare(network: PodNetwork) {
    while (!this.#removal) {
      try {
        for (const { name, value } of this.#object.spec!.securityContext?.sysctls ?? [])
          await runProgram([...network.enter, 'tee', sysctlFile(name)], { input: value });
        await this.#volumes.create();
        this.#state.message = undefined;
        return true;
      } catch (error) {
        this.#state.message = (error as Error).message;
        await this.#writeStatus();
        await sleep(RETRY_MS);
      }
    }
    return false;
  }

  #container(spec: V1Container, restartPolicy: string) {
    return new Container(spec, {
      restartPolicy,
      graceSeconds: this.#object.spec!.terminationGracePeriodSeconds!,
      start: () => this.#start(spec),
      onChange: () => {
        if (this.#state.containers.every(({ process }) => process)) this.#state.phase = 'Running';
        void this.#writeStatus();
      },
    });
  }

  #start(spec: V1Container) {
    const { name, namespace } = this.#object.metadata!;
    const image = this.#node.registry.pull(spec.image!);
    return startProcess(this.#network!, {
      ...invocationOf(this.#node, this.#object, spec, image),
      folder: mkdtempSync(join(this.#folder, `${spec.name}-`)),
      layers: image.layers,
      mounts: [
        ...image.programs,
        { source: this.#node.hostsFileOf(namespace!), target: '/etc/hosts', mode: 'read-only' },
        { source: '/run/resolv.conf', target: '/etc/resolv.conf', mode: 'read-only' },
        ...this.#volumes.mountsOf(spec),
      ],
      hostname: name!.slice(0, 63),
      readOnlyRoot: spec.securityContext?.readOnlyRootFilesystem,
    });
  }

  async #cleanUp() {
    await this.#finished;
    this.#volumes.release();
    await this.#network?.remove();
    await rm(this.#folder, { recursive: true, force: true });
    const options = { gracePeriodSeconds: 0, preconditions: { uid: this.#object.metadata!.uid } };
    await this.#node.api.write('DELETE', pathOf('pods', this.#object), options);
  }
}

/** Any other sysctl would be the machine's own. */
function sysctlFile(name: string) {
  if (!name.startsWith('net.')) throw new Error(`the sysctl ${name} is not simulated`);
  return `/proc/sys/${name.replaceAll('.', '/')}`;
}
