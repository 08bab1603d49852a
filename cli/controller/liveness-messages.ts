import type { ElectionOptions } from '../../controller/leader-election.ts';
import type { ListenAddress } from '../../dataplane/control/serve.ts';

export interface LivenessSettings {
  statusListen: ListenAddress;
  kubeconfig?: string;
  /** Absent when this is the only replica. */
  lease?: Pick<ElectionOptions, 'namespace' | 'name' | 'identity' | 'durationMs'>;
  /** A main thread that is silent for this long is taken to hang. */
  hangAfterMs: number;
}

export interface LeaseState {
  otherLeader?: string;
  /** When the last successful renewal began, by `Date.now()`. */
  confirmedAt: number;
}

export type ToThread =
  | { type: 'heartbeat'; whyUnready: string | undefined }
  | { type: 'metrics'; page: string | Error }
  | { type: 'campaign' | 'term-ended' }
  | { type: 'stop' };

export type FromThread =
  | { type: 'listening' }
  | { type: 'log'; line: string }
  | { type: 'lease'; state: LeaseState }
  | { type: 'lead'; term: number }
  | { type: 'deposed' }
  | { type: 'scrape' }
  | { type: 'gave-up' };
