import { type Incident, SEVERITIES } from '@spikewatch/incidents';
import { type Queryable, wakeDispatchers } from '@spikewatch/store';
import { type AlertBody, alertBody } from './alert-record';
import type { Receiver } from './receivers/receiver';
import type { DeliveryPlan } from './settings';

/** What happened to one incident since the last commit. */
export interface IncidentNews {
  incident: Incident;
  /** How far these latest anomalous windows reach, in event time; 0 if there were none. */
  activeUntil: number;
  firing?: AlertBody;
  resolved?: AlertBody;
}

/** Notes what each receiver is owed. It belongs in the transaction that stores the incidents, and is safe to repeat. */
export async function recordNews(db: Queryable, news: IncidentNews[], plan: DeliveryPlan): Promise<void> {
  const rows = plan.receivers.flatMap((receiver) => news.map((one) => rowOf(one, receiver, plan.maxAgeMs)));
  const opened = rows.filter(({ firing }) => firing);
  const grown = rows.filter(({ firing, state }) => !firing && state === 'pending');
  const resolved = news.flatMap((one) => one.resolved ?? []);
  const changed = [await insertOpened(db, opened), await updateHeld(db, grown), await addResolved(db, resolved)];
  if (changed.includes(true)) await wakeDispatchers(db);
}

function rowOf({ incident, activeUntil, firing }: IncidentNews, receiver: Receiver, maxAgeMs: number) {
  const isSevere = ({ severity }: Pick<AlertBody, 'severity'>) =>
    SEVERITIES.indexOf(severity) >= SEVERITIES.indexOf(receiver.minSeverity);
  const current = alertBody({ alertId: '', status: 'firing', incident: { ...incident, endedAt: null } }, 0);
  const { alert_id, detected_at, ...latest } = current;
  const isTooOld = Date.now() - activeUntil > maxAgeMs;
  return {
    incident_id: incident.id,
    receiver: receiver.name,
    user_id: incident.userId,
    state: isTooOld ? 'too_old' : isSevere(latest) ? 'pending' : 'below_severity',
    firing: firing && (receiver.isForPeople || !isSevere(firing) ? { ...firing, ...latest } : firing),
    latest: firing ? undefined : latest,
  };
}
type Row = ReturnType<typeof rowOf>;

const insertOpened = (db: Queryable, rows: Row[]) =>
  changesAny(
    db,
    rows,
    `insert into spikewatch_deliveries (incident_id, receiver, user_id, state, firing, needs_review)
     select *, state = 'pending'
     from jsonb_to_recordset($1) as news (incident_id text, receiver text, user_id text, state text, firing jsonb)
     on conflict do nothing`,
  );

/** What has been held back gets the latest figures, and is let go if it has become severe or recent enough. */
const updateHeld = (db: Queryable, rows: Row[]) =>
  changesAny(
    db,
    rows,
    `update spikewatch_deliveries d
     set firing = firing || latest,
         state = case when state in ('silenced', 'gathering') then state else 'pending' end,
         changed_at = case when state in ('silenced', 'gathering') then changed_at else now() end,
         needs_review = needs_review or state not in ('silenced', 'gathering')
     from jsonb_to_recordset($1) as news (incident_id text, receiver text, latest jsonb)
     where d.incident_id = news.incident_id and d.receiver = news.receiver and resolved is null
       and (state in ('too_old', 'below_severity') or state in ('silenced', 'gathering') and not firing @> latest)`,
  );

/** Also for receivers that are not set just now, since they may be set again. */
const addResolved = (db: Queryable, bodies: AlertBody[]) =>
  changesAny(
    db,
    bodies,
    `update spikewatch_deliveries set resolved = body, needs_review = state not in ('too_old', 'below_severity')
     from jsonb_array_elements($1) as body where incident_id = body ->> 'incident_id' and resolved is null`,
  );

async function changesAny(db: Queryable, rows: object[], sql: string): Promise<boolean> {
  if (rows.length === 0) return false;
  const flagged = await db.query(
    `with changed as (${sql} returning needs_review) select from changed where needs_review limit 1`,
    [JSON.stringify(rows)],
  );
  return flagged.length > 0;
}
