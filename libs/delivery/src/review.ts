import { SEVERITIES } from '@spikewatch/incidents';
import { type DeliveryState, type Queryable, silenceCovers } from '@spikewatch/store';
import type { Receiver } from './receivers/receiver';

const PAGE_ROWS = 1000;

/** SQL that sorts rows `d` of spikewatch_deliveries, the most severe first. */
export const WORST_FIRST = `array_position('{${SEVERITIES.join()}}', d.firing ->> 'severity') desc,
  d.firing -> 'z_score' desc, d.incident_id`;

export const IS_ACKNOWLEDGED = `exists (select from incidents where id = d.incident_id and acknowledged_at is not null)`;

export interface Review {
  incident_id: string;
  state: DeliveryState | 'queued';
  thread: string | null;
  is_whole_stream: boolean;
  is_resolved: boolean;
  is_acknowledged: boolean;
  /** The silence that holds it back. */
  silence_id: number | null;
}

/** The deliveries that have news or whose silence has ended. Rows that the alert stage holds wait for the next round. */
export function takeReviews(db: Queryable, receiver: string): Promise<Review[]> {
  return db.query(
    `select incident_id, state, thread, firing ->> 'kind' <> 'user' as is_whole_stream,
            resolved is not null as is_resolved, ${IS_ACKNOWLEDGED} as is_acknowledged,
            (select id from spikewatch_silences s where ${silenceCovers('d.user_id')} order by ends_at desc limit 1)
              as silence_id
     from spikewatch_deliveries d
     where receiver = $1
       and (needs_review or silence_id = any(array(select id from spikewatch_silences where ends_at <= now())))
     order by ${WORST_FIRST} limit ${PAGE_ROWS} for update of d skip locked`,
    [receiver],
  );
}

/** Decides one delivery. `goesAlone` is asked only if it is to be sent, and says whether it may skip the digest. */
export function decide(review: Review, receiver: Receiver, goesAlone: () => boolean): Review {
  const { state, is_resolved, silence_id } = review;
  const settled = { ...review, silence_id: null };
  const isOpenToChange = state === 'pending' || state === 'gathering' || (state === 'silenced' && !is_resolved);
  if (!isOpenToChange) return settled;
  if (review.is_acknowledged && receiver.isForPeople) return { ...settled, state: 'acknowledged' };
  if (silence_id !== null) return { ...review, state: 'silenced', silence_id: is_resolved ? null : silence_id };
  // "The feed stopped" must not drown among the users of a storm.
  const isAlone = state !== 'gathering' && (review.is_whole_stream || goesAlone());
  return isAlone ? { ...settled, state: 'queued', thread: review.incident_id } : { ...settled, state: 'gathering' };
}

export async function saveReviews(db: Queryable, receiver: string, reviews: Review[]): Promise<void> {
  await db.query(
    `update spikewatch_deliveries d
     set state = new.state, thread = new.thread, silence_id = new.silence_id, needs_review = false,
         changed_at = case when d.state = new.state then changed_at else now() end
     from jsonb_to_recordset($2) as new (incident_id text, state text, thread text, silence_id bigint)
     where d.receiver = $1 and d.incident_id = new.incident_id`,
    [receiver, JSON.stringify(reviews)],
  );
}

/**
 * Takes out of these threads, which nobody has heard of yet, the incidents that were silenced, acknowledged or
 * forgotten while they waited. Returns the threads that changed.
 */
export async function withdrawMuted(db: Queryable, receiver: Receiver, threads: string[]): Promise<string[]> {
  if (threads.length === 0) return [];
  const muted = await db.query<{ incident_id: string; thread: string }>(
    `select incident_id, thread from spikewatch_deliveries d
     where receiver = $1 and thread = any($2) and (forgotten or $3 and ${IS_ACKNOWLEDGED}
       or exists (select from spikewatch_silences s where ${silenceCovers('d.user_id')}))
     for update of d skip locked`,
    [receiver.name, threads, receiver.isForPeople],
  );
  if (muted.length === 0) return [];
  const values = [receiver.name, muted.map(({ incident_id }) => incident_id)];
  await db.query(
    'delete from spikewatch_deliveries where receiver = $1 and incident_id = any($2) and forgotten',
    values,
  );
  await db.query(
    `update spikewatch_deliveries set state = 'pending', thread = null, needs_review = true
     where receiver = $1 and incident_id = any($2)`,
    values,
  );
  const changed = [...new Set(muted.map(({ thread }) => thread))];
  await db.query(
    `delete from spikewatch_messages m where receiver = $1 and thread = any($2)
       and not exists (select from spikewatch_deliveries d where d.receiver = $1 and d.thread = m.thread)`,
    [receiver.name, changed],
  );
  return changed;
}
