import { applicationName, type Connection, type Queryable } from '@spikewatch/store';
import type { Source } from './own-tables';

/** A transaction takes its start time a moment before others can see it, and the server's clock may be nudged. */
const MARGIN_MS = 2000;
const PAGE_ROWS = 1_000_000;
const SHORTEST_PAGE_MS = 15_000;

export const atMs = (ms: number): string => `'${new Date(ms).toISOString()}'::timestamptz`;

export const writtenBetween = ({ writtenAt }: Source, after: number, through: number): string =>
  `${writtenAt} > ${atMs(after)} and ${writtenAt} <= ${atMs(through)}`;

/**
 * The time up to which no more rows can appear. A row bears the time at which its transaction began, so this waits for
 * every open one that may write: an aggregator's, and any that has begun to. Someone's long query holds up nothing.
 */
export async function horizonOf(database: Queryable, { postgres }: Source): Promise<number> {
  const [{ oldest, hidden }] = await database.query<{ oldest: Date; hidden: string | null }>(
    `select least(now(), min(xact_start)) as oldest, min(usename) filter (where state is null and query like '<%') as hidden
     from pg_stat_activity
     where datname = current_database() and coalesce(backend_type, 'client backend') = 'client backend'
       and (application_name in (select $2 || id from spikewatch_workers where 'aggregator' = any(services))
            or pid in (select pid from pg_locks where relation = $1::regclass and mode = 'RowExclusiveLock'))`,
    [postgres, applicationName('')],
  );
  if (hidden) {
    throw new Error(`the role ${hidden} writes ${postgres}, and seeing its transactions takes pg_read_all_stats`);
  }
  return oldest.getTime() - MARGIN_MS;
}

/** For a transaction of the lake's own: it holds back no horizon, and ends by itself if this process freezes. */
export async function setUpReading(connection: Connection): Promise<void> {
  await connection.query(
    `set local application_name = 'spikewatch lake'; set local idle_in_transaction_session_timeout = '10min';
     set local enable_seqscan = off; set local max_parallel_workers_per_gather = 0; set local datestyle = iso`,
  );
}

/** Cuts a backlog into spans of time of a million rows at most, with no index that could sort it. */
export class Pager {
  #spanMs = Infinity;

  constructor(private readonly source: Source) {}

  async end(connection: Connection, after: number, horizon: number): Promise<number> {
    for (this.#spanMs = Math.min(2 * this.#spanMs, horizon - after); ; this.#spanMs = Math.ceil(this.#spanMs / 2)) {
      const end = after + this.#spanMs;
      if (this.#spanMs <= SHORTEST_PAGE_MS) return Math.min(after + SHORTEST_PAGE_MS, horizon);
      const surplus = await connection.query(
        `select from ${this.source.postgres} where ${writtenBetween(this.source, after, end)} offset ${PAGE_ROWS} limit 1`,
      );
      if (surplus.length === 0) return end;
    }
  }
}

/** BRIN reads a range with no summary for every query, so without this a round would cost more as the table grew. */
export async function summariseNewEvents(database: Queryable): Promise<void> {
  const indexes = await database.query<{ oid: number }>(
    `select inhrelid as oid from pg_inherits where inhparent = 'user_events_processed_at'::regclass`,
  );
  for (const { oid } of indexes) {
    // Gives way to a vacuum, which makes the summaries too. It is also left to that if this role does not own the table.
    await database.query(
      `do $$ begin set local lock_timeout = '10ms'; set local application_name = 'spikewatch lake';
         perform brin_summarize_new_values(${oid});
       exception when lock_not_available or insufficient_privilege or undefined_table then null; end $$`,
    );
  }
}
