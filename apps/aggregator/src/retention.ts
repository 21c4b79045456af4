import { durationBetween, group, optional, type ValueOf } from '@spikewatch/settings';
import {
  type Database,
  lockUntilCommit,
  type PartitionedTable,
  partitionsLock,
  type Queryable,
} from '@spikewatch/store';
import { hasUncountedEvents } from './leaderboard/counts';

const retention = (name: string) => optional(name, durationBetween('1h', '36500d'));

/** Unset means for ever. */
export const retentionSettings = group({
  eventsMs: retention('EVENT_RETENTION'),
  summariesMs: retention('SUMMARY_RETENTION'),
  deadLettersMs: retention('DEAD_LETTER_RETENTION'),
});
export type Retention = ValueOf<typeof retentionSettings> & { waitsForLake?: boolean };

export interface Deletion {
  table: string;
  rows: number;
  /** How many of the partition's events a lake had yet to copy. If `rows` is 0, it was kept for that. */
  notInLake?: number;
}

const DELETE_ROWS = 20_000;
const RECORD = `insert into spikewatch_deletions (cause, table_name, row_count)`;

/** Deletes what has outlived its retention, and says what that was. */
export async function applyRetention(database: Database, retention: Retention, now: number): Promise<Deletion[]> {
  const { eventsMs, summariesMs, deadLettersMs, waitsForLake } = retention;
  await database.query(`delete from spikewatch_batches where committed_at < $1::timestamptz - interval '1 day'`, [
    new Date(now),
  ]);
  const deletions: Deletion[] = [];
  if (eventsMs) deletions.push(...(await dropPartitions(database, 'user_events', now - eventsMs, waitsForLake)));
  if (summariesMs) deletions.push(...(await dropPartitions(database, 'user_activity_summary', now - summariesMs)));
  if (deadLettersMs) deletions.push(...(await deleteDeadLetters(database, now - deadLettersMs)));
  return deletions;
}

/** A partition must be old by event time and by its last write, so a backfill is kept for the whole retention too. */
async function dropPartitions(
  database: Database,
  table: PartitionedTable,
  before: number,
  waitsForLake = false,
): Promise<Deletion[]> {
  const isExpired = 'parent = $1 and to_ms <= $2 and written_at < to_timestamp($2 / 1000)';
  const expired = await database.query<{ name: string }>(
    `select name from spikewatch_partitions where ${isExpired} order by to_ms`,
    [table, before],
  );
  const deletions: Deletion[] = [];
  for (const { name } of expired) {
    await database.transaction(async (connection) => {
      await lockUntilCommit(connection, database.schema, 'retention');
      const [{ exists }] = await connection.query<{ exists: boolean }>('select to_regclass($1) is not null as exists', [
        name,
      ]);
      const [{ rows }] = exists
        ? await connection.query<{ rows: number }>(`select count(*) as rows from ${name}`)
        : [{ rows: 0 }];
      const notInLake = rows > 0 && table === 'user_events' ? await countNotInLake(connection, name, waitsForLake) : 0;
      if (notInLake > 0 && waitsForLake) return void deletions.push({ table: name, rows: 0, notInLake });
      if (rows > 0 && table === 'user_events' && (await hasUncountedEvents(connection, name))) return;
      await lockUntilCommit(connection, database.schema, partitionsLock(table));
      const stillExpired = await connection.query(
        `delete from spikewatch_partitions where ${isExpired} and name = $3 returning 1`,
        [table, before, name],
      );
      if (stillExpired.length === 0) return;
      // Writers queue behind a waiting drop, so give way to a long query and try again later.
      await connection.query(`set local lock_timeout = '1s'; drop table if exists ${name}`);
      await connection.query(`${RECORD} values ('retention', $1, $2)`, [table, rows]);
      deletions.push({ table: name, rows, ...(notInLake > 0 && { notInLake }) });
    });
  }
  return deletions;
}

/** Zero if there has never been a lake. */
async function countNotInLake(connection: Queryable, partition: string, isLakeOn: boolean): Promise<number> {
  const [{ count }] = await connection.query<{ count: number }>(
    `select count(*) from ${partition}
     where processed_at > (select coalesce(events_copied_through, $1) from spikewatch_lake)`,
    [isLakeOn ? '-infinity' : 'infinity'],
  );
  return count;
}

async function deleteDeadLetters(database: Database, before: number): Promise<Deletion[]> {
  let rows = 0;
  for (;;) {
    const [step] = await database.query<{ row_count: number }>(
      `with gone as (
         delete from dead_letters
         where id in (select id from dead_letters where created_at < $1 limit ${DELETE_ROWS}) returning 1)
       ${RECORD} select 'retention', 'dead_letters', count(*) from gone having count(*) > 0 returning row_count`,
      [new Date(before)],
    );
    if (!step) return rows > 0 ? [{ table: 'dead_letters', rows }] : [];
    rows += step.row_count;
  }
}
