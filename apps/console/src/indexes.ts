import { type Database, minuteOf, type Queryable } from '@spikewatch/store';

/**
 * The two large tables take rows faster than their statistics follow, and the planner knows nothing of a new partition.
 * So the console says which kind of index a query is for.
 */
const planned =
  (switchedOff: string) =>
  <T>(database: Database, work: (connection: Queryable) => Promise<T>): Promise<T> =>
    database.transaction(async (connection) => {
      await connection.query(
        `set local enable_seqscan = off; set local ${switchedOff} = off;
         set local max_parallel_workers_per_gather = 0; set local statement_timeout = '30s'`,
      );
      return work(connection);
    });

/** For one user's rows: the b-tree. */
export const byUser = planned('enable_bitmapscan');
/** For everyone's rows in a range of time: a bitmap, which reads the table in its order. */
export const byTime = planned('enable_indexscan');

/** SQL for `from <= column < to`, said of the minute too, since the b-tree may begin with that. */
export const during = (column: string, from: string, to: string): string =>
  `${column} >= ${from} and ${column} < ${to} and ${minuteOf(column)} between ${minuteOf(from)} and ${minuteOf(to)}`;

/** One user's events by time, spelt as this installation's b-tree has it, so that a LIMIT ends the scan early. */
export async function eventOrder(connection: Queryable, direction: 'asc' | 'desc'): Promise<string> {
  const minuteFirst = await connection.query(
    `select from pg_index where indrelid = 'user_events'::regclass and indkey[0] = 0`,
  );
  const columns = minuteFirst.length > 0 ? [minuteOf('event_timestamp'), 'event_timestamp'] : ['event_timestamp'];
  return columns.map((column) => `${column} ${direction}`).join(', ');
}
