import type { Database, Queryable } from '@spikewatch/store';
import { DIGEST_DUE_AT, enqueue, queueMessages } from './enqueue';
import { eraseForgotten, IS_ERASABLE } from './erase';
import { loadNotice, type MessageKey } from './load-notice';
import type { Notice } from './notice';
import type { Receiver } from './receivers/receiver';
import { withdrawMuted } from './review';
import type { DeliveryPlan } from './settings';

/** A lease outlasts the request's time-out by this much. */
const LEASE_MARGIN_MS = 5000;

/** SQL for whether the message `m` has none before it in its thread that is still unsent or on its way. */
const IS_NEXT = `not exists (
  select from spikewatch_messages e
  where e.receiver = m.receiver and e.thread = m.thread and e.id < m.id
    and (e.finished_at is null or e.leased_until > now()))`;

interface DueMessage extends MessageKey {
  id: number;
  attempts: number;
  may_have_arrived: boolean;
  /** The state in which it ends without another attempt, if so. */
  ends_as: 'delivered' | 'skipped' | 'failed' | null;
}

/** The sole right to send one message, for a while. */
export interface Lease {
  id: number;
  /** Counts this one. A later lease has a higher number, which fences this one out. */
  attempt: number;
  mayHaveArrived: boolean;
  notice: Notice;
  /** By `performance.now()`. A request begun later might outlive the lease. */
  startBy: number;
}

export interface Round {
  leases: Lease[];
  givenUp: number;
  didWork: boolean;
}

/** One receiver's share of the tables. Any number of processes may work on it at once. */
export class Queue {
  constructor(
    private readonly database: Database,
    private readonly receiver: Receiver,
    private readonly plan: DeliveryPlan,
  ) {}

  /** One cheap query, and all that an idle receiver costs. */
  async msUntilWork(): Promise<number> {
    const [{ ms }] = await this.database.query<{ ms: number | null }>(
      `select 1000 * extract(epoch from least(
         (select now() from spikewatch_deliveries where receiver = $1 and needs_review limit 1),
         (select now() from spikewatch_deliveries d where receiver = $1 and ${IS_ERASABLE} limit 1),
         (select min(ends_at) from spikewatch_silences s
          where exists (select from spikewatch_deliveries where silence_id = s.id and receiver = $1)),
         ${DIGEST_DUE_AT},
         (select greatest(due_at, (select paused_until from spikewatch_receivers where name = $1))
          from spikewatch_messages m where receiver = $1 and due_at is not null and ${IS_NEXT} order by due_at limit 1)
       ) - now())::float8 as ms`,
      [this.receiver.name, this.plan.digestIntervalMs],
    );
    return ms ?? Infinity;
  }

  /** Queues what is new and leases what is due, in one short transaction that ends before any request begins. */
  nextRound(): Promise<Round> {
    const { receiver, plan } = this;
    return this.database.transaction(async (db) => {
      // If this process freezes here, Postgres takes its locks away.
      await db.query(`set local idle_in_transaction_session_timeout = '5s'`);
      const [{ is_paused, is_failing }] = await db.query<{ is_paused: boolean | null; is_failing: boolean }>(
        `select paused_until > now() as is_paused, failures_in_a_row > 0 as is_failing
         from spikewatch_receivers where name = $1 for update`,
        [receiver.name],
      );
      const hadNews = await enqueue(db, receiver, plan);
      await eraseForgotten(db, receiver.name);
      const due = is_paused ? [] : await this.#takeDue(db, is_failing ? 1 : receiver.requestsAtOnce);

      const unheard = due.filter(({ status, may_have_arrived }) => status === 'firing' && !may_have_arrived);
      const changed = await withdrawMuted(
        db,
        receiver,
        unheard.map(({ thread }) => thread),
      );
      await queueMessages(db, receiver, changed);

      const round: Round = { leases: [], givenUp: 0, didWork: hadNews || due.length > 0 };
      for (const message of due.filter(({ thread }) => !changed.includes(thread))) {
        const notice = message.ends_as ? undefined : await loadNotice(db, receiver, message, plan.consoleUrl);
        if (notice) round.leases.push(await this.#lease(db, message, notice));
        else await this.#end(db, message);
        if (message.ends_as === 'failed') round.givenUp++;
      }
      return round;
    });
  }

  /** A `resolved` is never given up for its age: somebody is looking at the `firing`. */
  async #takeDue(db: Queryable, limit: number): Promise<DueMessage[]> {
    // A storm fills this table before its statistics know, and the planner would then sort the backlog in each round.
    await db.query('set local enable_sort = off');
    const sibling = 'select from spikewatch_messages s where s.receiver = m.receiver and s.thread = m.thread';
    const due = await db.query<DueMessage>(
      `select id, thread, status, is_digest, attempts, may_have_arrived,
              case when finished_at is not null then case when exists (${sibling} and s.id > m.id) then 'delivered' end
                   when exists (${sibling} and s.id < m.id and s.status = 'firing' and not s.may_have_arrived) then 'skipped'
                   when status <> 'resolved' and created_at < now() - $3 * interval '1 ms' then 'failed'
              end as ends_as
       from spikewatch_messages m where receiver = $1 and due_at <= now() and ${IS_NEXT}
       order by due_at, id limit $2 for update of m skip locked`,
      [this.receiver.name, limit, this.plan.giveUpMs],
    );
    await db.query('set local enable_sort to default');
    return due;
  }

  /** Until the outcome is saved, the message counts as one that may have arrived, since this process may die. */
  async #lease(db: Queryable, { id, attempts, may_have_arrived }: DueMessage, notice: Notice): Promise<Lease> {
    const startBy = performance.now() + LEASE_MARGIN_MS - 1000;
    await db.query(
      `update spikewatch_messages
       set attempts = attempts + 1, attempted_at = now(), may_have_arrived = true, due_at = until, leased_until = until
       from (select clock_timestamp() + $2 * interval '1 ms' as until) lease where id = $1`,
      [id, this.plan.timeoutMs + LEASE_MARGIN_MS],
    );
    return { id, attempt: attempts + 1, mayHaveArrived: may_have_arrived, notice, startBy };
  }

  async #end(db: Queryable, { id, ends_as }: DueMessage): Promise<void> {
    await db.query(
      'update spikewatch_messages set state = $2, due_at = null, finished_at = coalesce(finished_at, now()) where id = $1',
      [id, ends_as ?? 'skipped'],
    );
  }
}
