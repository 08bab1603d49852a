import type { V1Container, V1Probe } from '@kubernetes/client-node';
import { setTimeout as sleep } from 'node:timers/promises';
import { perform } from './actions.ts';
import type { ContainerProcess } from './process.ts';

/** One small machine runs the whole cluster, so a slow answer says little about the pod. */
const TIMEOUT_STRETCH = 10;
/** Until its first success a probe is also tried this often, so that no test waits out a period. */
const EAGER_INTERVAL_MS = 200;

export interface ProbeListener {
  onStarted(): void;
  onReadiness(isReady: boolean): void;
  onDead(): void;
}

/** Runs a container's three probes until it ends. */
export async function runProbes(container: V1Container, running: ContainerProcess, listener: ProbeListener) {
  const { startupProbe, readinessProbe, livenessProbe } = container;
  if (startupProbe) {
    const { value: hasStarted } = await verdicts(startupProbe, container, running).next();
    if (!hasStarted) return listener.onDead();
  }
  listener.onStarted();

  async function followReadiness() {
    if (!readinessProbe) return listener.onReadiness(true);
    for await (const isReady of verdicts(readinessProbe, container, running)) listener.onReadiness(isReady);
  }
  async function followLiveness() {
    if (!livenessProbe) return;
    for await (const isAlive of verdicts(livenessProbe, container, running)) if (!isAlive) return listener.onDead();
  }
  await Promise.all([followReadiness(), followLiveness()]);
}

/** Yields each time that the probe has reached one of its thresholds. */
async function* verdicts(probe: V1Probe, container: V1Container, running: ContainerProcess) {
  const { initialDelaySeconds = 0, periodSeconds = 10, timeoutSeconds = 1 } = probe;
  const { successThreshold = 1, failureThreshold = 3 } = probe;
  const pause = (ms: number) => sleep(ms, undefined, { signal: running.ended }).catch(() => {});
  let successes = 0;
  let failures = 0;
  let isEager = true;
  await pause(initialDelaySeconds * 1000);
  for (let due = 0; !running.ended.aborted; await pause(isEager ? EAGER_INTERVAL_MS : periodSeconds * 1000)) {
    const timeout = AbortSignal.timeout(timeoutSeconds * 1000 * TIMEOUT_STRETCH);
    const succeeded = await perform(probe, container, running, timeout);
    if (running.ended.aborted) return;
    if (succeeded) {
      isEager = false;
      failures = 0;
      if (++successes >= successThreshold) yield true;
    } else if (!isEager || Date.now() >= due) {
      due = Date.now() + periodSeconds * 1000;
      successes = 0;
      if (++failures >= failureThreshold) yield false;
    }
  }
}
