import { type Connection, CopyRows, SUMMARY_KEY } from '@spikewatch/store';
import { forEachCount, type HeldWindow } from '@spikewatch/windows';

const COLUMNS = 'user_id, window_seconds, window_start, window_end, event_count';

/** Writes windows that have no row of this shard's yet. COPY is several times cheaper than an upsert. */
export function insertCounts(connection: Connection, windows: HeldWindow[]): Promise<void> {
  const rows = new CopyRows();
  forEachCount(windows, (users, index, { widthMs, start }, count) => {
    rows.row(5);
    rows.textAt(users, index);
    rows.int4(widthMs / 1000);
    rows.timestamp(start);
    rows.timestamp(start + widthMs);
    rows.int8(count);
  });
  return rows.copyInto(connection, `user_activity_summary (${COLUMNS})`);
}

/** Adds to rows that may exist. No other shard has these users, so two of these never wait for each other. */
export async function addCounts(connection: Connection, windows: HeldWindow[]): Promise<void> {
  if (windows.length === 0) return;
  const [users, seconds, starts, counts]: [string[], number[], number[], number[]] = [[], [], [], []];
  forEachCount(windows, (ids, index, { widthMs, start }, count) => {
    users.push(ids.at(index));
    seconds.push(widthMs / 1000);
    starts.push(start / 1000);
    counts.push(count);
  });
  await connection.query(
    `insert into user_activity_summary as summary (${COLUMNS})
     select user_id, seconds, to_timestamp(start), to_timestamp(start + seconds), count
     from unnest($1::text[], $2::integer[], $3::bigint[], $4::bigint[]) as added (user_id, seconds, start, count)
     on conflict (${SUMMARY_KEY})
     do update set event_count = summary.event_count + excluded.event_count`,
    [users, `{${seconds}}`, `{${starts}}`, `{${counts}}`],
  );
}
