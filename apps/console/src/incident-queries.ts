import { SEVERITIES } from '@spikewatch/incidents';
import { listDeliveries, type Queryable, silenceCovers, silencesCovering } from '@spikewatch/store';
import { fromMicros, MICROS, pageOf, readCursor, toMicros } from './cursor';
import { givenTime, notFound } from './errors';
import type { Incident, IncidentDetail, IncidentFilter } from './schemas/incidents';

const INCIDENT = `i.*, i.ended_at is null
  and exists (select from spikewatch_silences s where ${silenceCovers('i.user_id')}) as silenced`;

export async function listIncidents(
  database: Queryable,
  filter: IncidentFilter & { limit: number; cursor?: string },
): Promise<{ incidents: Incident[]; next: string | null }> {
  const [micros, id] = readCursor(filter.cursor, MICROS, /./) ?? [];
  const { user_id, state, severity, kind, q, from, to, limit } = filter;
  const severities = severity && SEVERITIES.slice(SEVERITIES.indexOf(severity));
  const found = await database.query<Incident & { micros: string }>(
    `select ${INCIDENT}, ${toMicros('started_at')} as micros from incidents i
     where ($1::text is null or user_id = $1)
       and ($2::text is null or $2 = 'open' and ended_at is null or $2 = 'resolved' and ended_at is not null)
       and ($3::text[] is null or severity = any($3)) and ($4::text is null or kind = $4)
       and ($5::text is null or id = $5 or strpos(lower(concat(user_id, ' ', reason) collate "default"), lower($5)) > 0)
       and ($6::timestamptz is null or started_at >= $6) and ($7::timestamptz is null or started_at < $7)
       and ($8::text is null or (started_at, id) < (${fromMicros('$8')}, $9))
     order by started_at desc, id desc limit $10`,
    [user_id, state, severities, kind, q, givenTime(from), givenTime(to), micros, id, limit + 1],
  );
  const { rows, next } = pageOf(found, limit, (row) => [row.micros, row.id]);
  return { incidents: rows, next };
}

export type SpannedIncident = Omit<IncidentDetail, 'deliveries' | 'silences'>;

/** The span counts the incident's own worst window too, since the scorer may commit its rows later. */
export async function findIncident(database: Queryable, id: string): Promise<SpannedIncident> {
  const [row] = await database.query<Incident & { from: Date; to: Date }>(
    `select ${INCIDENT}, least(first, window_start) as from,
            greatest(last, window_start + window_seconds * interval '1 s') as to
     from incidents i,
          (select min(window_start) as first, max(window_end) as last from anomalous_events where incident_id = $1) hits
     where id = $1`,
    [id],
  );
  if (!row) throw notFound('There is no such incident. A new one can take a second to be stored.');
  const { from, to, ...incident } = row;
  return { ...incident, span: { from, to } };
}

export async function describeIncident(database: Queryable, id: string): Promise<IncidentDetail> {
  const incident = await findIncident(database, id);
  const [deliveries, silences] = await Promise.all([
    listDeliveries(database, id),
    silencesCovering(database, incident.user_id),
  ]);
  return { ...incident, deliveries, silences };
}
