import type { BatchSummary } from '@spikewatch/store';

/** What the runner reports: in a service, to its logs, metrics and readiness. */
export interface StageObserver {
  waitingFor(what: string, why: string | undefined): void;
  claimed(partition: number, offset: number): void;
  released(partition: number, why: string): void;
  /** `why` is undefined once the partition can go on again. */
  halted(partition: number, why: string | undefined): void;
  processed(records: number, ms: number): void;
  /** A round in which a partition was not read, because its commits or another partition must catch up. */
  paused(): void;
  lag(partition: number, records: number): void;
  committed(counts: BatchSummary['counts'], ms: number): void;
}
