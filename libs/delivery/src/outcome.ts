import type { Queryable } from '@spikewatch/store';
import type { Lease } from './queue';
import type { Receiver } from './receivers/receiver';
import type { Failure } from './send';

/** A message backs off far, and its receiver only a little, so that one bad message holds up no other for long. */
const MESSAGE_BACKOFF = { firstMs: 1000, mostMs: 60_000 };
const RECEIVER_BACKOFF = { firstMs: 250, mostMs: 5000 };
/** Alertmanager keeps no alerts across a restart, and so asks for resolved ones to be repeated for a while too. */
const REPEAT_RESOLVED_FOR = `interval '5 minutes'`;

/** Doubles with each failure, and takes off up to half at random. */
function backoffMs({ firstMs, mostMs }: typeof MESSAGE_BACKOFF, failures: number): number {
  return Math.min(mostMs, firstMs * 2 ** (failures - 1)) * (1 - Math.random() / 2);
}

export async function saveSuccess(db: Queryable, receiver: Receiver, { id, attempt }: Lease): Promise<void> {
  await db.query(
    `update spikewatch_messages
     set state = 'delivered', leased_until = null, finished_at = coalesce(finished_at, now()),
         due_at = case when status = 'firing' or coalesce(finished_at, now()) > now() - ${REPEAT_RESOLVED_FOR}
                       then now() + $3 * interval '1 ms' end
     where id = $1 and attempts = $2`,
    [id, attempt, receiver.repeatEveryMs],
  );
  // Once a second is enough, and requests that run together then do not queue for this row.
  await db.query(
    `update spikewatch_receivers set failures_in_a_row = 0, last_success_at = now()
     where name = $1 and (failures_in_a_row > 0 or last_success_at is null or last_success_at < now() - interval '1 s')`,
    [receiver.name],
  );
}

/** Returns whether the receiver was well until now. A repeat that fails leaves its message delivered. */
export async function saveFailure(db: Queryable, receiver: Receiver, lease: Lease, failure: Failure): Promise<boolean> {
  const { error, isFinal, retryAfterMs = 0 } = failure;
  const [{ failures }] = await db.query<{ failures: number }>(
    `update spikewatch_receivers
     set failures_in_a_row = failures_in_a_row + 1, last_error = $2, last_error_at = now(),
         paused_until = greatest(paused_until, now() + $3 * interval '1 ms')
     where name = $1 returning failures_in_a_row as failures`,
    [receiver.name, error, retryAfterMs],
  );
  if (!isFinal) {
    await db.query(
      `update spikewatch_receivers set paused_until = greatest(paused_until, now() + $2 * interval '1 ms') where name = $1`,
      [receiver.name, backoffMs(RECEIVER_BACKOFF, failures)],
    );
  }
  await db.query(
    `update spikewatch_messages
     set state = case when finished_at is not null then state when $3 then 'failed' else 'retrying' end,
         finished_at = coalesce(finished_at, case when $3 then now() end),
         due_at = case when not $3 then now() + $4 * interval '1 ms' end,
         leased_until = null, last_error = $5, may_have_arrived = $6
     where id = $1 and attempts = $2`,
    [
      lease.id,
      lease.attempt,
      isFinal,
      backoffMs(MESSAGE_BACKOFF, lease.attempt),
      error,
      lease.mayHaveArrived || failure.mayHaveArrived,
    ],
  );
  return failures === 1;
}
