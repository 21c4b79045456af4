import type { Queryable, Totals } from '@spikewatch/store';
import type { Accounts } from './schemas/quality';

/** What became of every record, from the totals that the stages commit with their rows, in one snapshot. */
export async function readAccounts(database: Queryable): Promise<Accounts> {
  const rows = await database.query<{ name: string; total: number }>(
    `select key as name, sum(value::bigint)::bigint as total from spikewatch_positions, jsonb_each_text(totals)
     where stage in ('validator', 'aggregator') group by 1
     union all
     select cause, sum(row_count)::bigint from spikewatch_deletions where table_name = 'user_events' group by 1`,
  );
  const totals: Partial<Totals> = Object.fromEntries(rows.map(({ name, total }) => [name, total]));
  const { read = 0, passed = 0, filtered = 0, dead_lettered = 0, replayed = 0, replay_repeats = 0 } = totals;
  const { stored = 0, duplicates = 0, late = 0, forget: forgotten = 0, retention: expired = 0 } = totals;
  return {
    ...{ read, stored, dead_lettered, filtered, duplicates, replay_repeats, late, replayed, forgotten, expired },
    in_flight: passed - stored - duplicates,
    events_stored: stored - forgotten - expired,
  };
}
