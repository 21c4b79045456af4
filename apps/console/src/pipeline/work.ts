import type { StageName } from '@spikewatch/service';
import type { Queryable, Totals } from '@spikewatch/store';

const RECENT_MS = 30_000;
/** A busy partition writes a summary about every 5 s, so only a longer gap is idleness. */
const SUMMARY_GAP_MS = 6000;

export interface PartitionWork {
  stage: StageName;
  partition: number;
  owner: string | null;
  halted: string | null;
  next_offset: number;
  end_offset: number;
  /** Its batch summaries of the last 30 s. */
  batches: Batch[];
}

interface Batch {
  age_ms: number;
  span_ms: number;
  records: number;
  processing_ms: number;
  waiting_ms: number;
  commit_ms: number;
  counts: Partial<Totals>;
}

export function readWork(database: Queryable): Promise<PartitionWork[]> {
  return database.query(
    `select stage, partition, owner, halted, next_offset, end_offset, coalesce(batches, '[]') as batches
     from spikewatch_positions left join (
       select stage, partition, json_agg(recent) as batches from (
         select stage, partition, span_ms, records, processing_ms, waiting_ms, commit_ms, counts,
                extract(epoch from now() - committed_at) * 1000 as age_ms
         from spikewatch_batches where committed_at > now() - interval '${RECENT_MS} ms') recent
       group by 1, 2) summed using (stage, partition)
     order by stage, partition`,
  );
}

/** How much of something a partition did a millisecond. A summary after a pause spans the pause too. */
export function perMs({ batches }: PartitionWork, amount: (batch: Batch) => number | undefined): number {
  if (batches.length === 0) return 0;
  const idleMs = Math.max(0, Math.min(...batches.map(({ age_ms }) => age_ms)) - SUMMARY_GAP_MS);
  const spanMs = batches.reduce((sum, { span_ms }) => sum + Math.min(span_ms, RECENT_MS), idleMs);
  return batches.reduce((sum, batch) => sum + (amount(batch) ?? 0), 0) / Math.max(1, spanMs);
}

/** Records on the private topics are batches, so events are told by each stage's own counts. */
export const FLOW: Record<StageName, Record<'taken' | 'given', (batch: Batch) => number | undefined>> = {
  validator: { taken: ({ counts }) => counts['read'], given: ({ counts }) => counts['passed'] },
  aggregator: {
    taken: ({ counts }) => (counts['stored'] ?? 0) + (counts['duplicates'] ?? 0),
    given: ({ counts }) => counts['stored'],
  },
  'anomaly-scorer': {
    taken: ({ counts }) => counts['scored'],
    given: ({ counts }) => (counts['hits'] ?? 0) + (counts['calms'] ?? 0),
  },
  alert: { taken: ({ records }) => records, given: () => 0 },
};
