import type { Database } from '@spikewatch/store';
import type { Engine, Parameters } from './engine';
import { atMs, setUpReading } from './horizon';
import { JOB_LOCK } from './job';
import type { Lake } from './lake';
import { EVENTS, INCIDENTS, JOB_TABLES, LOADED_TABLES } from './own-tables';
import { filesWhere, rewritten } from './parquet';
import type { Table } from './table';

export const FOLLOWER_NAME = 'lake';

/** Erases a user who is gone from Postgres from every table that Spikewatch writes, and from their earlier versions. */
export function eraseUser(database: Database, lake: Lake, engine: Engine, userId: string): Promise<void> {
  return database.transaction(async (connection) => {
    await setUpReading(connection);
    const [{ isFree }] = await connection.query<{ isFree: boolean }>(
      `select pg_try_advisory_xact_lock(${JOB_LOCK}) as "isFree"`,
    );
    if (!isFree) throw new Error('a user will be erased once the running profiles or trends job has ended');
    const [{ erasedAt }] = await connection.query<{ erasedAt: Date | null }>(
      `select max(deleted_at) + interval '1 ms' as "erasedAt" from spikewatch_erasures join spikewatch_deletions using (request_id)
       where store = $1 and user_id = $2 and table_name = 'user_events'`,
      [FOLLOWER_NAME, userId],
    );
    // A newer request has replaced this one, and will come in its turn.
    if (!erasedAt) return;

    const isTheirs = 'user_id = $user';
    // What the user has done since the request stays, as it does in Postgres.
    const isErased = `${isTheirs} and processed_at < ${atMs(erasedAt.getTime())}`;
    await deleteRows(engine, lake.table(EVENTS.name), isErased, { user: userId });
    for (const name of [INCIDENTS.name, ...JOB_TABLES]) {
      await deleteRows(engine, lake.table(name), isTheirs, { user: userId });
    }
    await connection.query('update incidents set changed_at = clock_timestamp() where user_id = $1', [userId]);
    for (const name of LOADED_TABLES) await connection.query(`delete from ${name} where user_id = $1`, [userId]);
  });
}

async function deleteRows(engine: Engine, table: Table, condition: string, parameters: Parameters): Promise<void> {
  const base = await table.current();
  // A new version even if nothing is theirs: it shuts out a frozen replica that fetched their rows before they went.
  if (base?.columns.some(({ name }) => name === 'user_id')) {
    const theirs = await filesWhere(engine, base, condition, parameters);
    await table.withScratch(async (scratch) => {
      await table.replace(
        base,
        await rewritten(engine, scratch, base, theirs, `(${condition}) is not true`, parameters),
      );
    });
  }
  await table.sweep(0);
}
