import type { Logger } from 'pino';
import type { AttemptOutcome } from '../../sdk/balancer.ts';
import { acceptsConnections, type ProbeTarget } from './probe.ts';

/** Two failed connections in a row reach the limit, or five 5xx. Each good answer fades the score. */
const SCORE_LIMIT = 2;
const FAILURE_SCORE = 1;
const ERROR_STATUS_SCORE = 0.41;
const FADE = 0.8;
const FIRST_EJECTION_MS = 5000;
const LONGEST_EJECTION_MS = 30_000;
/** An endpoint that has served this long since its return starts again from the shortest ejection. */
const FORGIVEN_MS = 60_000;
const SWEEP_MS = 500;
/** Long enough for one lost SYN to be sent again. */
const PROBE_MS = 1500;
/** An endpoint is silent when it has answered none of this many attempts, while another answered as many. */
const SILENT_ATTEMPTS = 5;

const REASONS = {
  failing: 'its connections fail or time out',
  unreachable: 'it accepts no connection',
  erring: 'it answers with errors while another does not',
  silent: 'it does not answer while another does',
};
type Reason = keyof typeof REASONS;

interface Standing {
  readonly target: ProbeTarget;
  score: number;
  /** Good answers, ever. */
  answers: number;
  /** Attempts since its last answer. */
  unanswered: number;
  /** Made by the first sweep that finds attempts unanswered, and dropped by any answer. */
  silence: { sweeps: number; probedAt: number; answersOfOthers: number } | undefined;
  isProbed: boolean;
  ejectedFor: Reason | undefined;
  ejections: number;
  returnsAt: number;
}

/**
 * Takes failing endpoints out of one upstream's rotation for a while, judging by the requests that this worker sends.
 * A request costs two map look-ups. The one timer runs only while there is traffic or an ejected endpoint.
 */
export class OutlierDetector {
  readonly #name: string;
  readonly #log: Logger;
  readonly #onChange: () => void;
  #standings = new Map<ProbeTarget, Standing>();
  #isSweepDue = false;

  /** `onChange` is called when an endpoint is ejected or returns. */
  constructor(name: string, log: Logger, onChange: () => void) {
    this.#name = name;
    this.#log = log;
    this.#onChange = onChange;
  }

  follow(targets: readonly ProbeTarget[]): void {
    const earlier = this.#standings;
    this.#standings = new Map(targets.map((target) => [target, earlier.get(target) ?? newStanding(target)]));
  }

  isEjected(target: ProbeTarget): boolean {
    return this.#standings.get(target)?.ejectedFor !== undefined;
  }

  onAttempt(target: ProbeTarget): void {
    const standing = this.#standings.get(target);
    if (standing !== undefined) standing.unanswered++;
    this.#keepSweeping();
  }

  onOutcome(target: ProbeTarget, outcome: AttemptOutcome): void {
    const standing = this.#standings.get(target);
    if (standing === undefined || outcome === 'cancelled') return;
    if (typeof outcome !== 'number') return this.#blame(standing, FAILURE_SCORE, 'failing');
    standing.unanswered = 0;
    standing.silence = undefined;
    if (outcome >= 500) return this.#blame(standing, ERROR_STATUS_SCORE, 'erring');
    standing.answers++;
    standing.score = standing.score < 0.01 ? 0 : standing.score * FADE;
    // It was only slow.
    if (standing.ejectedFor === 'silent') this.#readmit(standing);
  }

  #blame(standing: Standing, score: number, reason: Reason): void {
    standing.score = Math.min(standing.score + score, SCORE_LIMIT);
    if (standing.score === SCORE_LIMIT) this.#eject(standing, reason);
  }

  #eject(standing: Standing, reason: Reason): void {
    if (standing.ejectedFor !== undefined || this.#standings.get(standing.target) !== standing) return;
    if ((reason === 'erring' || reason === 'silent') && !this.#canSpare(standing)) return;
    if (performance.now() - standing.returnsAt > FORGIVEN_MS) standing.ejections = 0;
    standing.ejectedFor = reason;
    extendEjection(standing);
    this.#log.warn({ ...this.#describe(standing), reason: REASONS[reason] }, 'avoiding an endpoint');
    this.#keepSweeping();
    this.#onChange();
  }

  /** Errors and slowness may come from the requests or from overload, and then ejections would only add to the load. */
  #canSpare(standing: Standing): boolean {
    const others = [...this.#standings.values()].filter((each) => each !== standing && each.ejectedFor === undefined);
    const someDoesWell = others.some(({ answers, score }) => answers > 0 && score < SCORE_LIMIT / 2);
    return someDoesWell && others.length * 2 >= this.#standings.size;
  }

  /** Unless it was only silent, it returns with its score, so that one more failure ejects it again. */
  #readmit(standing: Standing): void {
    standing.ejectedFor = standing.silence = undefined;
    standing.unanswered = 0;
    standing.returnsAt = performance.now();
    this.#log.info(this.#describe(standing), 'trying an avoided endpoint again');
    this.#onChange();
  }

  #keepSweeping(): void {
    if (this.#isSweepDue) return;
    this.#isSweepDue = true;
    setTimeout(() => this.#sweep(), SWEEP_MS).unref();
  }

  #sweep(): void {
    this.#isSweepDue = false;
    let answers = 0;
    for (const standing of this.#standings.values()) answers += standing.answers;
    for (const standing of this.#standings.values()) {
      if (standing.ejectedFor !== undefined) {
        if (performance.now() >= standing.returnsAt) void this.#probe(standing);
        this.#keepSweeping();
      } else if (standing.unanswered > 0) this.#judgeSilence(standing, answers - standing.answers);
    }
  }

  /** A pod on a dead node sends no reset, so its attempts would hang for a whole timeout before any of them failed. */
  #judgeSilence(standing: Standing, answersOfOthers: number): void {
    const silence = (standing.silence ??= { sweeps: 0, probedAt: 0, answersOfOthers });
    const answersOfEach = (answersOfOthers - silence.answersOfOthers) / (this.#standings.size - 1);
    if (++silence.sweeps === 1) return this.#keepSweeping();
    if (silence.sweeps > 2 && Math.min(standing.unanswered, answersOfEach) >= SILENT_ATTEMPTS) {
      this.#eject(standing, 'silent');
    }
    // Slow and dead look alike until a connection is tried. Long requests that merely go on are not probed again.
    if (standing.unanswered > silence.probedAt * 2) {
      silence.probedAt = standing.unanswered;
      void this.#probe(standing);
    }
  }

  async #probe(standing: Standing): Promise<void> {
    if (standing.isProbed) return;
    standing.isProbed = true;
    const accepts = await acceptsConnections(standing.target, PROBE_MS);
    standing.isProbed = false;
    if (this.#standings.get(standing.target) !== standing) return;
    if (standing.ejectedFor === undefined) {
      if (!accepts && standing.unanswered > 0) this.#eject(standing, 'unreachable');
    } else if (performance.now() >= standing.returnsAt) {
      if (accepts) this.#readmit(standing);
      else extendEjection(standing);
    }
  }

  #describe({ target: { address, port } }: Standing): object {
    return { upstream: this.#name, address, port };
  }
}

function newStanding(target: ProbeTarget): Standing {
  return {
    target,
    score: 0,
    answers: 0,
    unanswered: 0,
    silence: undefined,
    isProbed: false,
    ejectedFor: undefined,
    ejections: 0,
    returnsAt: 0,
  };
}

function extendEjection(standing: Standing): void {
  standing.returnsAt = performance.now() + Math.min(FIRST_EJECTION_MS * 2 ** standing.ejections++, LONGEST_EJECTION_MS);
}
