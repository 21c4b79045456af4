import {
  anomalyDocument,
  type AnomalyInput,
  batchDocument,
  type BatchInput,
  incidentDocument,
  type IncidentInput,
  type SearchDocument,
} from '@spikewatch/search';
import type { Queryable } from '@spikewatch/store';

const PAGE_ROWS = 2000;

const ms = (column: string) => `(extract(epoch from ${column}) * 1000)::float8`;
const FINDING = `id, revision, user_id as "userId", event_count as count, expected_count as expected,
  z_score as "zScore", severity, reason, late, ${ms('detected_at')} as "detectedAt"`;

export interface Page {
  documents: SearchDocument[];
  markIndexed(): Promise<unknown>;
}

/** A table whose rows are copied to the index. Each row says whether its newest revision is there. */
export interface Source {
  table: string;
  nextPage(database: Queryable): Promise<Page>;
}

function source<Row extends object>(
  table: string,
  columns: string,
  toDocument: (row: Row) => SearchDocument,
  revision = 'revision',
): Source {
  return {
    table,
    async nextPage(database) {
      const rows = await database.query<Row & { id: string | number; revision: number }>(
        `select ${columns} from ${table} where not indexed order by id limit ${PAGE_ROWS}`,
      );
      const revisions = Object.fromEntries(rows.map((row) => [row.id, row.revision]));
      // A row that a stage is writing is skipped, not waited for: it is about to need indexing again.
      const mark = `update ${table} set indexed = true where id in (
        select id from ${table} where id = any($1) and ${revision} = ($2::jsonb ->> id::text)::integer
        for update skip locked)`;
      return {
        documents: rows.map(toDocument),
        markIndexed: () => database.query(mark, [Object.keys(revisions), revisions]),
      };
    },
  };
}

export const SOURCES: Source[] = [
  source<AnomalyInput>(
    'anomalous_events',
    `${FINDING}, window_seconds as "windowSeconds", ${ms('window_start')} as "windowStart",
     ${ms('window_end')} as "windowEnd", limit_count as "limit", detector, incident_id as "incidentId"`,
    anomalyDocument,
  ),
  source<IncidentInput>(
    'incidents',
    `${FINDING}, kind, ${ms('started_at')} as "startedAt", ${ms('ended_at')} as "endedAt"`,
    incidentDocument,
  ),
  source<BatchInput>(
    'spikewatch_batches',
    `id, 0 as revision, stage, partition, worker, ${ms('committed_at')} as "committedAt", records,
     processing_ms as "processingMs", waiting_ms as "waitingMs", lag`,
    batchDocument,
    '0',
  ),
];
