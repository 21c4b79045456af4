import type { Database, Queryable } from '@spikewatch/store';
import { windowStart } from '@spikewatch/windows';
import type { SpannedIncident } from './incident-queries';
import { byUser, during } from './indexes';
import type { Series } from './schemas/users';

/** Around an incident, in windows: enough before it to show what is usual. */
const SHOWN = { before: 36, after: 12, most: 720 };

/** One user's count in every window that overlaps [fromMs, toMs). */
export async function userSeries(
  database: Database,
  userId: string,
  windowMs: number,
  fromMs: number,
  toMs: number,
): Promise<Series> {
  const start = windowStart(fromMs, windowMs);
  const values = [userId, windowMs / 1000, new Date(start), new Date(toMs)];
  const inRange = `window_seconds = $2 and ${during('window_start', '$3', '$4')}`;
  const INDEX = `(date_part('epoch', window_start - $3::timestamptz) / $2::integer)::integer as index`;
  const [rows, anomalies] = await Promise.all([
    byUser(database, (connection) =>
      connection.query<{ index: number; event_count: number }>(
        `select ${INDEX}, event_count from user_activity_summary where user_id = $1 and ${inRange}`,
        values,
      ),
    ),
    database.query<Series['anomalies'][number] & { event_count: number }>(
      `select ${INDEX}, event_count, expected_count, limit_count, incident_id from anomalous_events
       where coalesce(user_id, '') = $1 and ${inRange} order by window_start`,
      values,
    ),
  ]);
  const counts = new Array<number>(Math.ceil((toMs - start) / windowMs)).fill(0);
  // Either stage may have committed first.
  for (const { index, event_count } of [...rows, ...anomalies]) counts[index] = Math.max(counts[index], event_count);
  return { window_seconds: windowMs / 1000, from: new Date(start), counts, anomalies };
}

/** An incident's windows and their surroundings. Of a very long one, those around its worst window. */
export function incidentRange(
  { span, window_start }: SpannedIncident,
  windowMs: number,
  newestMs: number,
): [fromMs: number, toMs: number] {
  const peak = window_start.getTime();
  const reach = (SHOWN.most / 2) * windowMs;
  const end = Math.min(span.to.getTime() + SHOWN.after * windowMs, Math.max(newestMs + 1, peak + windowMs));
  return [Math.max(span.from.getTime() - SHOWN.before * windowMs, peak - reach), Math.min(end, peak + reach)];
}

/** The newest event time stored, which in a backfill is far from now. */
export async function newestEventTime(database: Queryable): Promise<number | undefined> {
  const [{ newest }] = await database.query<{ newest: number | null }>(
    `select max((status->>'newestTime')::float8) as newest from spikewatch_positions where stage = 'aggregator'`,
  );
  return newest ?? undefined;
}
