import { randomUUID } from 'node:crypto';
import type { Queryable } from '@spikewatch/store';
import type { Receiver } from './receivers/receiver';
import { decide, IS_ACKNOWLEDGED, saveReviews, takeReviews } from './review';
import type { DeliveryPlan } from './settings';

/** SQL for when the receiver $1 is due its next digest, given the interval $2. Null if nothing is gathering. */
export const DIGEST_DUE_AT = `(select min(changed_at) + $2 * interval '1 ms' from spikewatch_deliveries
  where receiver = $1 and state = 'gathering')`;

/** Turns news into queued messages, and says whether there was any. */
export async function enqueue(db: Queryable, receiver: Receiver, plan: DeliveryPlan): Promise<boolean> {
  const reviews = await takeReviews(db, receiver.name);
  if (reviews.length > 0) {
    let allowance = receiver.takesDigests ? await allowanceOf(db, receiver.name, plan) : Infinity;
    const decided = reviews.map((review) => decide(review, receiver, () => allowance-- > 0));
    await saveReviews(db, receiver.name, decided);
    await queueMessages(
      db,
      receiver,
      decided.flatMap(({ thread }) => thread ?? []),
    );
  }
  const digests = await closeDigest(db, receiver.name, plan);
  await queueMessages(db, receiver, digests);
  return reviews.length + digests.length > 0;
}

/** How many more incidents may go out one by one. None while a storm lasts. */
async function allowanceOf(db: Queryable, receiver: string, plan: DeliveryPlan): Promise<number> {
  const [{ recent, is_storm }] = await db.query<{ recent: number; is_storm: boolean }>(
    `select count(*) as recent, count(*) filter (where is_digest) > 0 or ${DIGEST_DUE_AT} is not null as is_storm
     from spikewatch_messages where receiver = $1 and status = 'firing' and created_at > now() - $2 * interval '1 ms'`,
    [receiver, plan.digestIntervalMs],
  );
  return is_storm ? 0 : plan.digestAfter - recent;
}

/** Gives all that has gathered one thread, once the first has waited its time. One incident alone stays itself. */
async function closeDigest(db: Queryable, receiver: string, plan: DeliveryPlan): Promise<string[]> {
  const threads = await db.query<{ thread: string }>(
    `with gathered as (
       select incident_id from spikewatch_deliveries
       where receiver = $1 and state = 'gathering' and ${DIGEST_DUE_AT} <= now() for update skip locked),
     closed as (
       update spikewatch_deliveries
       set state = 'queued', changed_at = now(),
           thread = case when (select count(*) from gathered) = 1 then incident_id else $3 end
       where receiver = $1 and incident_id in (select incident_id from gathered) returning thread)
     select distinct thread from closed`,
    [receiver, plan.digestIntervalMs, `digest-${randomUUID()}`],
  );
  return threads.map(({ thread }) => thread);
}

/** Adds the messages that these threads are owed and do not have yet. A digest resolves with its last incident. */
export async function queueMessages(db: Queryable, receiver: Receiver, threads: string[]): Promise<void> {
  if (threads.length === 0) return;
  await db.query(
    `insert into spikewatch_messages (receiver, thread, status, is_digest)
     select $1, thread, status, is_digest
     from (select thread, bool_or(thread <> incident_id) as is_digest, bool_and(resolved is not null) as is_resolved,
                  bool_or($3 and ${IS_ACKNOWLEDGED}) as is_acknowledged, min(created_at) as since
           from spikewatch_deliveries d where receiver = $1 and thread = any($2) group by thread) threads,
          lateral (values (1, 'firing', true), (2, 'acknowledged', is_acknowledged and not is_resolved),
                          (3, 'resolved', is_resolved)) owed (step, status, is_owed)
     where is_owed order by since, thread, step
     on conflict do nothing`,
    [receiver.name, [...new Set(threads)], receiver.takesAcknowledgements === true],
  );
}
