import { type Queryable, wakeDispatchers } from '@spikewatch/store';
import type { DeliveryPlan } from './settings';

const KEPT_FOR = `interval '30 days'`;
const ANONYMOUS = JSON.stringify({ user_id: null, reason: 'This user has been forgotten.' });

/** SQL for whether the row `d` names a forgotten user for no good reason. Alertmanager needs the id to resolve. */
export const IS_ERASABLE = `(d.forgotten and d.user_id is not null and not d.needs_review and not exists (
  select from spikewatch_messages m
  where m.receiver = d.receiver and m.thread = d.incident_id and m.finished_at is null))`;

/** Deletes the deliveries that `condition` picks, with the messages that concern them alone. */
const deleteDeliveries = (condition: string) => `
  with gone as (
    delete from spikewatch_deliveries where (incident_id, receiver) in (
      select incident_id, receiver from spikewatch_deliveries d where ${condition})
    returning receiver, incident_id)
  delete from spikewatch_messages where (receiver, thread) in (select * from gone)`;

/** Call it once the user's incidents are recorded as resolved. The dispatcher erases what it still needs for that. */
export async function forgetUser(db: Queryable, userId: string, { receivers }: DeliveryPlan): Promise<void> {
  await db.query(deleteDeliveries('user_id = $1 and (thread is null or receiver <> all($2))'), [
    userId,
    receivers.map(({ name }) => name),
  ]);
  await db.query('update spikewatch_deliveries set forgotten = true, needs_review = true where user_id = $1', [userId]);
  await db.query('delete from spikewatch_silences where user_id = $1 or pattern = $1', [userId]);
  await wakeDispatchers(db);
}

/** A digest's members stay, without their users, so that its `resolved` still comes at the right time. */
export async function eraseForgotten(db: Queryable, receiver: string): Promise<void> {
  const erasable = `receiver = $1 and ${IS_ERASABLE}`;
  await db.query(
    deleteDeliveries(`${erasable} and coalesce(thread, incident_id) = incident_id for update skip locked`),
    [receiver],
  );
  await db.query(
    `update spikewatch_deliveries set user_id = null, firing = firing || $2, resolved = resolved || $2
     where receiver = $1 and incident_id in (
       select incident_id from spikewatch_deliveries d where ${erasable} and thread <> incident_id for update skip locked)`,
    [receiver, ANONYMOUS],
  );
}

/** Drops what has been over for a month. */
export async function pruneDeliveries(db: Queryable): Promise<void> {
  await db.query(
    deleteDeliveries(`(resolved ->> 'detected_at')::timestamptz < now() - ${KEPT_FOR} for update skip locked`),
  );
  await db.query(
    `delete from spikewatch_messages m where is_digest
       and not exists (select from spikewatch_deliveries d where d.receiver = m.receiver and d.thread = m.thread)`,
  );
  await db.query(
    `delete from spikewatch_silences s where ends_at < now() - ${KEPT_FOR}
       and not exists (select from spikewatch_deliveries where silence_id = s.id)`,
  );
}
