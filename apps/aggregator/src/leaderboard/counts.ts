import { atMs, EVENTS, horizonOf, Pager, setUpReading, summariseNewEvents, writtenBetween } from '@spikewatch/lake';
import { type Database, LEADERBOARD_SPANS, minuteOf, type Queryable } from '@spikewatch/store';

const SPANS = `(values ${LEADERBOARD_SPANS.map(
  ({ minutes, keptMinutes }) => `(${minutes}, interval '${minutes} min', now() - interval '${keptMinutes} min')`,
)}) spans (minutes, length, kept_from)`;
const LONGEST_KEPT = `interval '${Math.max(...LEADERBOARD_SPANS.map(({ keptMinutes }) => keptMinutes))} min'`;

/** Whoever changes the counts takes this first, and only then looks at the events. */
const LOCK = 'select counted_through from spikewatch_leaderboard for update';

/** The WITH queries that add these events to the counts, or take them off. `items` has the rows that changed. */
const changeCounts = (condition: string, sign: '+' | '-') => `
  by_minute as (
    select coalesce(event_type, '') as event_type, item_id, ${sign}count(*) as change,
           case when event_timestamp > now() - ${LONGEST_KEPT} then ${minuteOf('event_timestamp')} end as minute
    from user_events where item_id is not null and ${condition} group by 1, 2, 4),
  types as (
    insert into spikewatch_type_counts as old select event_type, sum(change) from by_minute group by 1
    on conflict (event_type) do update set event_count = old.event_count + excluded.event_count),
  items as (
    insert into spikewatch_item_counts as old (event_type, span_minutes, span_start, item_id, event_count)
    select event_type collate "C", 0, '-infinity', item_id collate "C", sum(change) from by_minute group by 1, 4
    union all
    select event_type, minutes, start, item_id, sum(change)
    from by_minute, ${SPANS}, date_bin(length, minute, timestamptz 'epoch') as start
    where start >= kept_from group by 1, 2, 3, 4
    order by 1, 2, 3, 4
    on conflict (event_type, span_minutes, span_start, item_id)
      do update set event_count = old.event_count + excluded.event_count
    returning ctid, event_count)`;

const DELETE_OLD_SPANS = LEADERBOARD_SPANS.map(
  ({ minutes, keptMinutes }) =>
    `delete from spikewatch_item_counts
     where event_type = any(array(select event_type from spikewatch_type_counts))
       and span_minutes = ${minutes} and span_start < now() - interval '${keptMinutes} min'`,
).join(';');

/** Follows user_events as the lake does. Its place moves in the same transaction as the counts, so any number may run. */
export class ItemCounter {
  readonly #pager = new Pager(EVENTS);

  /** Less than `leastSpanMs` of new time is left for later, so that more replicas make no more work. */
  constructor(
    private readonly database: Database,
    private readonly leastSpanMs: number,
  ) {}

  async countPage(): Promise<{ through: number; hasMore: boolean }> {
    const { database } = this;
    const horizon = await horizonOf(database, EVENTS);
    const after = await this.#place(horizon);
    if (horizon - after <= this.leastSpanMs) return { through: after, hasMore: false };
    const through = await database.transaction(async (connection) => {
      await setUpReading(connection);
      return this.#pager.end(connection, after, horizon);
    });
    const hasMore = through < horizon;
    if ((await this.#count(after, through)) || hasMore) await summariseNewEvents(database);
    return { through, hasMore };
  }

  async #place(horizon: number): Promise<number> {
    const [{ place }] = await this.database.query<{ place: Date | null }>(
      'select counted_through as place from spikewatch_leaderboard',
    );
    if (place) return place.getTime();
    await this.database.query(
      `update spikewatch_leaderboard
       set counted_through = least($1, (select date_trunc('second', min(processed_at)) - interval '1 s' from user_events))
       where counted_through is null`,
      [new Date(horizon)],
    );
    return this.#place(horizon);
  }

  /** Sent as one message, which is one transaction: a process that freezes cannot hold the lock. */
  async #count(after: number, through: number): Promise<boolean> {
    const results = await this.database.session(({ client }) =>
      client.query(
        `set local application_name = 'spikewatch leaderboard'; set local work_mem = '32MB';
         set local enable_seqscan = off; ${LOCK}; ${DELETE_OLD_SPANS};
         with moved as (
           update spikewatch_leaderboard set counted_through = ${atMs(through)}
           where counted_through = ${atMs(after)} returning 1),
         ${changeCounts(`${writtenBetween(EVENTS, after, through)} and exists (select from moved)`, '+')}
         select from user_events where ${writtenBetween(EVENTS, after, through)} limit 1`,
      ),
    );
    return [results].flat().at(-1)?.rowCount === 1;
  }
}

/** Call it in the transaction that deletes the user's events, before it does. */
export async function uncountUser(connection: Queryable, userId: string): Promise<void> {
  const [{ counted_through }] = await connection.query<{ counted_through: Date | null }>(LOCK);
  if (!counted_through) return;
  const emptied = await connection.query<{ ctid: string }>(
    `with ${changeCounts('user_id = $1 and processed_at <= $2', '-')} select ctid from items where event_count = 0`,
    [userId, counted_through],
  );
  await connection.query('delete from spikewatch_item_counts where ctid = any($1)', [emptied.map(({ ctid }) => ctid)]);
  await connection.query('delete from spikewatch_type_counts where event_count = 0');
}

export async function hasUncountedEvents(connection: Queryable, partition: string): Promise<boolean> {
  const uncounted = await connection.query(
    `select from ${partition} where processed_at > (select counted_through from spikewatch_leaderboard) limit 1`,
  );
  return uncounted.length > 0;
}

export async function dropCounts(database: Queryable): Promise<void> {
  await database.query(
    `${LOCK}; delete from spikewatch_item_counts; delete from spikewatch_type_counts;
     update spikewatch_leaderboard set counted_through = null`,
  );
}
