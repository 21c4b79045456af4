import { type Queryable, USER_TABLES } from '@spikewatch/store';
import type { Storage } from './schemas/status';

const DAY_MS = 86_400_000;
const GROWTH_OVER_MS = 7 * DAY_MS;
/** Over less than this, the size of empty indexes would pass for growth. */
const LEAST_SPAN_MS = 10 * 60_000;

/** The size of Spikewatch's tables, how fast the partitioned ones grow, and what was deleted lately. */
export async function readStorage(database: Queryable): Promise<Storage> {
  const now = Date.now();
  const [sizes, [{ since }], deletions] = await Promise.all([
    database.query<{ name: string; bytes: number; recent_bytes: number | null }>(
      `select name, coalesce(sum(bytes), 0)::bigint as bytes, sum(bytes) filter (where is_recent)::bigint as recent_bytes
       from (select coalesce(p.parent, c.relname) as name, pg_total_relation_size(c.oid) as bytes,
                    p.to_ms > $2 and p.from_ms <= $3 as is_recent
             from pg_class c
               left join pg_inherits on inhrelid = c.oid
               left join pg_class holder on holder.oid = inhparent and holder.relispartition
               left join spikewatch_partitions p on p.name = coalesce(holder.relname, c.relname)
             where c.relnamespace = (select oid from pg_namespace where nspname = current_schema()) and c.relkind = 'r') sized
       where name = any($1) or starts_with(name, 'spikewatch_') group by 1 order by 2 desc, 1`,
      [[...USER_TABLES, 'dead_letters'], now - GROWTH_OVER_MS, now],
    ),
    // A partition may begin days before its first event, which lies in its first pages.
    database.query<{ since: Date | null }>(
      `select min(event_timestamp) as since from user_events
       where ctid < '(16,0)' and event_timestamp >= (
         select to_timestamp(min(from_ms) / 1000) from spikewatch_partitions where parent = 'user_events' and to_ms > $1)`,
      [now - GROWTH_OVER_MS],
    ),
    database.query<Storage['deletions'][number]>(
      `select deleted_at, cause, table_name, row_count from spikewatch_deletions
       where row_count > 0 order by deleted_at desc limit 10`,
    ),
  ]);
  const spanMs = now - (since?.getTime() ?? now);
  const perDay = (bytes: number | null) =>
    bytes && spanMs >= LEAST_SPAN_MS ? Math.round((bytes * DAY_MS) / spanMs) : null;
  return {
    bytes: sizes.reduce((sum, { bytes }) => sum + bytes, 0),
    bytes_per_day: perDay(sizes.reduce((sum, { recent_bytes }) => sum + (recent_bytes ?? 0), 0)),
    tables: sizes.map(({ name, bytes, recent_bytes }) => ({ name, bytes, bytes_per_day: perDay(recent_bytes) })),
    deletions,
  };
}
