import type { FeedReport } from '@spikewatch/rhythm';

export type { FeedReport };

/** One step of a shard's input. What the scorer puts out depends on its frames alone, never on their timing. */
export interface Frame {
  /** Columns of equal length: stored events, with duplicates already dropped. An absent type is ''. */
  users: readonly string[];
  times: ArrayLike<number>;
  types: readonly string[];
  /** How many events each row stands for; one if absent. */
  counts?: ArrayLike<number>;
  /** Holds once these events are in; never falls. -Infinity until every source partition has spoken. */
  watermark: number;
  /** Every source partition was read to its end, so open windows may be judged at once. */
  caughtUp: boolean;
  /** Absent when reading a file. */
  feed?: FeedReport;
}

/** What one shard saw in one closed period. Merging them must not depend on their order or on the number of shards. */
export interface PeriodSummary {
  periodStart: number;
  shard: number;
  bytes: Uint8Array;
}

/** Where shards leave their summaries for each other. */
export interface SummaryBoard {
  /** Every shard has published all of its periods that start before this time. */
  readonly completeBefore: number;
  /** The summaries of periods that start in [from, to), by period and then by shard. Empty periods have none. */
  between(from: number, to: number): PeriodSummary[];
  /** Adds a shard's new summaries, and says that it has closed every period that starts before `closedBefore`. */
  publish(shard: number, summaries: PeriodSummary[], closedBefore: number): void;
}
