import {
  type Connection,
  FatalError,
  listWorkers,
  migrateTables,
  SUMMARY_KEY,
  TimePartitions,
} from '@spikewatch/store';
import { heldCountsKey } from '@spikewatch/windows';
import type { Installation } from './installation';
import { layoutChanges, refuseShardChange, storedLayout } from './layout';

/** Fits the stored state to new WINDOWS, ALLOWED_LATENESS or DETECTOR settings, and returns what changed. */
export async function applyLayoutChanges({ database, layout }: Installation): Promise<string[]> {
  await migrateTables(database);
  const stored = await storedLayout(database, layout);
  refuseShardChange(stored, layout);
  const changes = layoutChanges(stored, layout);
  if (changes.length === 0) return changes;

  const running = (await listWorkers(database)).filter(({ alive }) => alive).flatMap(({ services }) => services);
  if (running.length > 0) throw new FatalError(`Stop every service first. Still running: ${running.join(', ')}.`);

  const added = layout.windowsMs.filter((ms) => !stored.windowsMs.includes(ms));
  const removed = stored.windowsMs.filter((ms) => !layout.windowsMs.includes(ms));
  for (const widthMs of added) {
    const days = await database.query<{ time: Date }>(
      `select distinct date_trunc('day', ${windowStart(widthMs)}) as time from user_events`,
    );
    await new TimePartitions(database, 'user_activity_summary').cover(days.map(({ time }) => time.getTime()));
  }
  await database.transaction(async (connection) => {
    await connection.query('update spikewatch_positions set epoch = epoch + 1, owner = null');
    for (const widthMs of added) await recount(connection, widthMs);
    await connection.query(`delete from spikewatch_state where stage = 'aggregator' and key ^@ any($1)`, [
      removed.map(heldCountsKey),
    ]);
    await connection.query(`delete from spikewatch_state where stage = 'anomaly-scorer' and key <> 'seen'`);
    // A new generation, or the alert stage could take the new detector's first findings for repeats.
    await connection.query(
      `update spikewatch_positions set status = null, generation = generation + 1 where stage = 'anomaly-scorer'`,
    );
    await connection.query('delete from spikewatch_period_summaries');
    await connection.query('update spikewatch_layout set layout = $1', [layout]);
  });
  return changes;
}

const windowStart = (widthMs: number): string => `date_bin('${widthMs} ms', event_timestamp, timestamptz 'epoch')`;

async function recount(connection: Connection, widthMs: number): Promise<void> {
  await connection.query(
    `insert into user_activity_summary (user_id, window_seconds, window_start, window_end, event_count)
     select user_id, ${widthMs / 1000}, start, start + interval '${widthMs} ms', count(*)
     from (select user_id, ${windowStart(widthMs)} as start from user_events) events
     group by user_id, start
     on conflict (${SUMMARY_KEY}) do update set event_count = excluded.event_count`,
  );
}
