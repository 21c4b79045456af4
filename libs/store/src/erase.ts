import type { Queryable } from './database';

type UserTable = 'user_events' | 'user_activity_summary' | 'anomalous_events' | 'incidents';

/** Deletes one user's rows, and records how many under the request's id, so that the accounts still add up. */
export async function eraseUserRows(
  connection: Queryable,
  table: UserTable,
  { userId, requestId }: { userId: string; requestId: string },
): Promise<void> {
  await connection.query(
    `with gone as (delete from ${table} where user_id = $1 returning 1)
     insert into spikewatch_deletions (cause, table_name, row_count, request_id)
     select 'forget', '${table}', count(*), $2 from gone`,
    [userId, requestId],
  );
}
