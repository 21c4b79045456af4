import type { Incident } from '@spikewatch/incidents';
import type { Connection } from '@spikewatch/store';

export interface IncidentRow {
  incident: Incident;
  /** Only an incident's first row sets it. */
  detectedAt: number;
}

export async function storeIncidents(connection: Connection, rows: IncidentRow[]): Promise<void> {
  if (rows.length === 0) return;
  const flat = rows.map(({ incident: { peak, ...incident }, detectedAt }) => ({ ...peak, ...incident, detectedAt }));
  await connection.query(
    `insert into incidents as stored (id, user_id, started_at, ended_at, severity, reason, kind, window_seconds,
       window_start, event_count, expected_count, limit_count, z_score, late, detected_at)
     select id, "userId", to_timestamp("startedAt" / 1000), to_timestamp("endedAt" / 1000), severity, reason, kind,
            "windowMs" / 1000, to_timestamp("windowStart" / 1000), count, expected, "limit", "zScore", late,
            to_timestamp("detectedAt" / 1000)
     from json_to_recordset($1) as incident (id text, "userId" text, "startedAt" float8, "endedAt" float8,
       severity text, reason text, kind text, "windowMs" float8, "windowStart" float8, count float8, expected float8,
       "limit" float8, "zScore" float8, late boolean, "detectedAt" float8)
     on conflict (id) do update
     set (ended_at, severity, reason, window_seconds, window_start, event_count, expected_count, limit_count, z_score,
          late, revision, indexed) =
         (excluded.ended_at, excluded.severity, excluded.reason, excluded.window_seconds, excluded.window_start,
          excluded.event_count, excluded.expected_count, excluded.limit_count, excluded.z_score, excluded.late,
          stored.revision + 1, false)`,
    [JSON.stringify(flat)],
  );
}
