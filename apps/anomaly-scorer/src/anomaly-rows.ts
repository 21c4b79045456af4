import type { Hit } from '@spikewatch/incidents';
import type { StreamPoint } from '@spikewatch/rhythm';
import type { Connection } from '@spikewatch/store';

/** One row a window: a later hit for it replaces the earlier one. */
export const windowKey = ({ kind, windowMs, windowStart, userId }: Hit): string =>
  `${kind} ${windowMs} ${windowStart} ${userId ?? ''}`;

export async function storeHits(connection: Connection, hits: Hit[]): Promise<void> {
  if (hits.length === 0) return;
  await connection.query(
    `insert into anomalous_events as stored (user_id, window_seconds, window_start, window_end, event_count,
       expected_count, limit_count, z_score, severity, detector, incident_id, kind, reason, late)
     select "userId", "windowMs" / 1000, to_timestamp("windowStart" / 1000),
            to_timestamp(("windowStart" + "windowMs") / 1000), count, expected, "limit", "zScore", severity, detector,
            "incidentId", kind, reason, late
     from json_to_recordset($1) as hit ("userId" text, "windowMs" float8, "windowStart" float8, count float8,
       expected float8, "limit" float8, "zScore" float8, severity text, detector text, "incidentId" text, kind text,
       reason text, late boolean)
     on conflict (coalesce(user_id, ''), window_seconds, window_start, kind) do update
     set (event_count, expected_count, limit_count, z_score, severity, incident_id, reason, late, revision, indexed) =
         (excluded.event_count, excluded.expected_count, excluded.limit_count, excluded.z_score, excluded.severity,
          excluded.incident_id, excluded.reason, excluded.late, stored.revision + 1, false)`,
    [JSON.stringify(hits)],
  );
}

/** The whole stream against its expected range, for charts. */
export async function storeStreamPoints(connection: Connection, points: StreamPoint[]): Promise<void> {
  if (points.length === 0) return;
  await connection.query(
    `insert into spikewatch_traffic (period_start, event_count, expected, low, high)
     select to_timestamp("periodStart" / 1000), count, expected, low, high
     from json_to_recordset($1) as point ("periodStart" float8, count float8, expected float8, low float8, high float8)
     on conflict do nothing`,
    [JSON.stringify(points)],
  );
}
