import { type Database, LEADERBOARD_SPANS } from '@spikewatch/store';
import { byTime } from './indexes';
import type { Leaderboard } from './schemas/leaderboard';

/** Events that are not in the counts yet are read from their own table, unless there are more than this. */
const MOST_UNCOUNTED = 50_000;
const MOST_TYPES = 50;

export type Ranked = Omit<Leaderboard, 'period'>;

export interface Ranking {
  /** By default the commonest. */
  eventType: string | undefined;
  /** A whole minute for which spans are still kept, or null for all time. */
  from: Date | null;
  limit: number;
}

/** The fewest spans that cover all time from `from` on: short ones, up to the start of a longer one. */
function spansFrom(from: Date | null): string[] {
  if (!from) return ['span_minutes = 0'];
  const firstStarts = LEADERBOARD_SPANS.map(({ minutes }) => Math.ceil(+from / (minutes * 60_000)) * minutes * 60);
  return LEADERBOARD_SPANS.map(
    ({ minutes }, index) =>
      `span_minutes = ${minutes} and span_start >= to_timestamp(${firstStarts[index]})
       and span_start < to_timestamp('${firstStarts[index + 1] ?? Infinity}')`,
  );
}

/** One statement, so that the counts, their place and the newer events are seen at one moment. */
export async function rankItems(database: Database, { eventType, from, limit }: Ranking): Promise<Ranked> {
  const isChosen = 'event_type = (select event_type from chosen)';
  const counted = spansFrom(from).map(
    (spans) => `select item_id, event_count from spikewatch_item_counts where ${isChosen} and ${spans}`,
  );
  const [board] = await byTime(database, async (connection) => {
    await connection.query(`set local work_mem = '32MB'`);
    return connection.query<Omit<Ranked, 'from'>>(
      `with place as (select counted_through from spikewatch_leaderboard),
       uncounted as (
         select coalesce(event_type, '') collate "C" as event_type, item_id collate "C" as item_id,
                event_timestamp >= coalesce($2::timestamptz, '-infinity') as is_in_period, count(*) as event_count
         from (select event_type, item_id, event_timestamp from user_events
               where processed_at > (select * from place) and (select * from place) is not null
               limit ${MOST_UNCOUNTED + 1}) newest
         group by 1, 2, 3),
       state as (
         select (select * from place) is not null and coalesce(sum(event_count), 0) <= ${MOST_UNCOUNTED} as live
         from uncounted),
       added as (select * from uncounted where item_id is not null and (select live from state)),
       types as (
         select event_type, sum(event_count) as event_count
         from (table spikewatch_type_counts union all select event_type, event_count from added) parts
         group by 1 order by 2 desc, 1 limit ${MOST_TYPES}),
       chosen as (
         select coalesce($1, (select event_type from types order by event_count desc, 1 limit 1)) as event_type),
       items as (
         select item_id, sum(event_count::float8)::bigint as event_count
         from (${counted.join(' union all ')}
               union all select item_id, event_count from added where ${isChosen} and is_in_period) parts
         group by 1),
       top as (
         select rank() over (order by event_count desc), *
         from (select * from items order by event_count desc, item_id limit $3) best)
       select event_type, live, case when live then now() else counted_through end as counted_through,
              array(select event_type from types order by 1) as event_types, totals.*,
              (select coalesce(json_agg(top order by rank, item_id), '[]') from top) as items
       from chosen, state, place,
            (select coalesce(sum(event_count), 0)::bigint as event_count, count(*) as item_count from items) totals`,
      [eventType, from, limit],
    );
  });
  return { ...board, from };
}
