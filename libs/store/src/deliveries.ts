import type { Queryable } from './database';

export type DeliveryState =
  | 'pending'
  | 'retrying'
  | 'delivered'
  | 'failed'
  /** Waiting to go into the next digest. */
  | 'gathering'
  /** Delivered as part of a digest. */
  | 'in_digest'
  | 'silenced'
  | 'too_old'
  | 'below_severity'
  /** Acknowledged before it was sent, and so never sent. */
  | 'acknowledged'
  /** Not sent, since the `firing` before it never arrived. */
  | 'skipped';

export interface Delivery {
  receiver: string;
  status: 'firing' | 'acknowledged' | 'resolved';
  state: DeliveryState;
  digest_id: string | null;
  attempts: number;
  last_error: string | null;
  created_at: Date;
  attempted_at: Date | null;
  next_attempt_at: Date | null;
  finished_at: Date | null;
}

export interface ReceiverHealth {
  receiver: string;
  /** Messages still to send, and incidents waiting for a digest. */
  pending: number;
  oldest_pending_at: Date | null;
  /** Its last attempt failed. */
  failing: boolean;
  last_error: string | null;
  last_error_at: Date | null;
  last_success_at: Date | null;
}

export const DELIVERY_CHANNEL = 'spikewatch_deliveries';

/** In a transaction, this takes effect at the commit. */
export async function wakeDispatchers(db: Queryable): Promise<void> {
  await db.query(`notify ${DELIVERY_CHANNEL}`);
}

/** Safe to repeat: the first time stands. False if there is no such incident. */
export const acknowledge = (db: Queryable, incidentId: string): Promise<boolean> => mark(db, incidentId, false);

/** Acknowledges it too. Telling the detector is up to the caller, since that goes through the log. */
export const markExpected = (db: Queryable, incidentId: string): Promise<boolean> => mark(db, incidentId, true);

async function mark(db: Queryable, incidentId: string, isExpected: boolean): Promise<boolean> {
  const marked = await db.query(
    `with marked as (
       update incidents
       set acknowledged_at = coalesce(acknowledged_at, now()),
           expected_at = coalesce(expected_at, case when $2 then now() end)
       where id = $1 returning id),
     flagged as (update spikewatch_deliveries set needs_review = true where incident_id = (select id from marked))
     select from marked`,
    [incidentId, isExpected],
  );
  await wakeDispatchers(db);
  return marked.length > 0;
}

/** What became of an incident at each receiver, in the order of sending. */
export function listDeliveries(db: Queryable, incidentId: string): Promise<Delivery[]> {
  return db.query(
    `select d.receiver, coalesce(m.status, 'firing') as status,
            case when m.is_digest and m.state = 'delivered' then 'in_digest' else coalesce(m.state, d.state) end as state,
            case when m.is_digest then m.thread end as digest_id,
            coalesce(m.attempts, 0) as attempts, m.last_error, coalesce(m.created_at, d.created_at) as created_at,
            m.attempted_at, m.finished_at,
            case when m.id is not null and m.finished_at is null then greatest(m.due_at, r.paused_until) end
              as next_attempt_at
     from spikewatch_deliveries d
     left join spikewatch_messages m using (receiver, thread)
     left join spikewatch_receivers r on r.name = d.receiver
     where d.incident_id = $1 order by d.receiver, m.id`,
    [incidentId],
  );
}

/** One row for each receiver that the alert service was last started with. */
export function deliveryHealth(db: Queryable): Promise<ReceiverHealth[]> {
  return db.query(
    `select name as receiver, pending, oldest_pending_at, failures_in_a_row > 0 as failing, last_error, last_error_at,
            last_success_at
     from spikewatch_receivers, lateral (
       select count(*) as pending, min(since) as oldest_pending_at from (
         select created_at as since from spikewatch_messages
         where receiver = name and due_at is not null and finished_at is null
         union all
         select changed_at from spikewatch_deliveries where receiver = name and state in ('pending', 'gathering')
       ) waiting) totals
     where configured order by name`,
  );
}
