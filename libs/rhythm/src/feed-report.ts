/** The state of the whole feed by the wall clock. Only shard 0 gets these, every few seconds at least. */
export interface FeedReport {
  /** When the validator wrote it. */
  wallTime: number;
  /** Valid and dead-lettered records of all shards since the previous report. */
  accepted: number;
  rejected: number;
  /** The newest event time among the accepted ones, if any. */
  newestEventTime?: number;
  /** Spikewatch itself could not take or read events from then until `wallTime`. */
  blindSince?: number;
}
