import type { Queryable } from './database';

/** Each is erased by the stage that writes it, when the request gets there. */
export const USER_TABLES = ['user_events', 'user_activity_summary', 'anomalous_events', 'incidents'] as const;
type UserTable = (typeof USER_TABLES)[number];

export interface Erasure {
  userId: string;
  requestId: string;
}

/** Deletes one user's rows, and records how many under the request's id, so that the accounts still add up. */
export async function eraseUserRows(
  connection: Queryable,
  table: UserTable,
  { userId, requestId }: Erasure,
): Promise<void> {
  await connection.query(
    `with gone as (delete from ${table} where user_id = $1 returning 1)
     insert into spikewatch_deletions (cause, table_name, row_count, request_id)
     select 'forget', '${table}', count(*), $2 from gone`,
    [userId, requestId],
  );
}

/** A follower copies rows out of Postgres to another store. Once it has said so, it is told of every erasure. */
export async function registerFollower(database: Queryable, store: string): Promise<void> {
  await database.query('insert into spikewatch_followers values ($1) on conflict do nothing', [store]);
}

export async function tellFollowers(database: Queryable, { userId, requestId }: Erasure): Promise<string[]> {
  const told = await database.query<{ store: string }>(
    `insert into spikewatch_erasures select store, $1, $2 from spikewatch_followers
     on conflict (store, user_id) do update set request_id = excluded.request_id returning store`,
    [userId, requestId],
  );
  return told.map(({ store }) => store);
}

/** Runs `erase` for each user that is gone from Postgres, and so cannot be copied out again. */
export async function followErasures(
  database: Queryable,
  store: string,
  erase: (userId: string) => Promise<unknown>,
): Promise<void> {
  const due = await database.query<Erasure>(
    `select user_id as "userId", request_id as "requestId" from spikewatch_erasures erasure
     where store = $1
       and (select count(*) from spikewatch_deletions where request_id = erasure.request_id and table_name = any($2)) >= $3`,
    [store, USER_TABLES, USER_TABLES.length],
  );
  for (const { userId, requestId } of due) {
    await erase(userId);
    await database.query('delete from spikewatch_erasures where store = $1 and request_id = $2', [store, requestId]);
  }
}
