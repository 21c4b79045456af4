import { type Database, DELIVERY_CHANNEL, describeError, pause } from '@spikewatch/store';
import { Bell } from './bell';
import { pruneDeliveries } from './erase';
import { saveFailure, saveSuccess } from './outcome';
import { type Lease, Queue } from './queue';
import type { Receiver } from './receivers/receiver';
import { send } from './send';
import type { DeliveryPlan } from './settings';

/** Commits wake the dispatcher. This only covers a notification that was lost. */
const LONGEST_SLEEP_MS = 5000;
const LOCKED_SLEEP_MS = 100;
const RETRY_MS = 1000;
const PRUNE_EVERY_MS = 3_600_000;

export const DELIVERY_OUTCOMES = ['delivered', 'retried', 'failed'] as const;

export interface DispatchObserver {
  count(receiver: string, outcome: (typeof DELIVERY_OUTCOMES)[number]): void;
  warn(message: string, details: Record<string, string>): void;
}

/** Sends what Postgres says is owed. Each receiver has a loop of its own, so that none waits for another. */
export class Dispatcher {
  #trouble: string | undefined;

  constructor(
    private readonly database: Database,
    private readonly plan: DeliveryPlan,
    private readonly observer: DispatchObserver,
  ) {}

  /** After `stop`, requests on their way are finished and their outcomes saved. */
  async run(stop: AbortSignal): Promise<void> {
    const { receivers } = this.plan;
    const bells = receivers.map(() => new Bell());
    const ringAll = () => bells.forEach((bell) => bell.ring());
    stop.addEventListener('abort', ringAll);
    await this.#persist(stop, () => this.#register());
    await Promise.all([
      ...receivers.map((receiver, index) => this.#persist(stop, () => this.#serve(receiver, bells[index], stop))),
      receivers.length > 0 && this.#persist(stop, () => this.#listen(ringAll, stop)),
      this.#persist(stop, async () => {
        for (; !stop.aborted; await pause(PRUNE_EVERY_MS, stop)) await pruneDeliveries(this.database);
      }),
    ]);
  }

  /** Tries again until `work` ends well, and so waits out an outage of Postgres. */
  async #persist(stop: AbortSignal, work: () => Promise<void>): Promise<void> {
    for (; !stop.aborted; await pause(RETRY_MS, stop)) {
      try {
        return await work();
      } catch (error) {
        const why = describeError(error);
        if (why !== this.#trouble) this.observer.warn('Deliveries are held up', { why });
        this.#trouble = why;
      }
    }
  }

  async #register(): Promise<void> {
    const names = [this.plan.receivers.map(({ name }) => name)];
    await this.database.query(
      'insert into spikewatch_receivers (name) select unnest($1::text[]) on conflict do nothing',
      names,
    );
    await this.database.query(
      'update spikewatch_receivers set configured = not configured where configured <> (name = any($1))',
      names,
    );
  }

  #listen(onNews: () => void, stop: AbortSignal): Promise<void> {
    return this.database.session(async (connection) => {
      connection.client.on('notification', onNews);
      // Listening again changes nothing, but shows whether the connection still stands.
      for (; !stop.aborted; await pause(LONGEST_SLEEP_MS, stop)) await connection.query(`listen ${DELIVERY_CHANNEL}`);
      await connection.query(`unlisten ${DELIVERY_CHANNEL}`);
      connection.client.off('notification', onNews);
    });
  }

  async #serve(receiver: Receiver, bell: Bell, stop: AbortSignal): Promise<void> {
    const queue = new Queue(this.database, receiver, this.plan);
    while (!stop.aborted) {
      const ms = await queue.msUntilWork();
      this.#trouble = undefined;
      if (ms > 0) {
        await bell.sleep(Math.min(Math.ceil(ms), LONGEST_SLEEP_MS));
        continue;
      }
      const { leases, givenUp, didWork } = await queue.nextRound();
      for (let count = 0; count < givenUp; count++) this.observer.count(receiver.name, 'failed');
      if (givenUp > 0) this.observer.warn('Gave up a message after DELIVERY_GIVE_UP', { receiver: receiver.name });
      const attempts = await Promise.allSettled(leases.map((lease) => this.#attempt(receiver, lease)));
      for (const attempt of attempts) if (attempt.status === 'rejected') throw attempt.reason;
      if (!didWork) await bell.sleep(LOCKED_SLEEP_MS);
    }
  }

  async #attempt(receiver: Receiver, lease: Lease): Promise<void> {
    // After a freeze another replica may have sent this, and the `resolved` behind it.
    if (performance.now() > lease.startBy) return;
    const failure = await send(receiver.format(lease.notice, Date.now()), this.plan.timeoutMs);
    this.observer.count(receiver.name, !failure ? 'delivered' : failure.isFinal ? 'failed' : 'retried');
    if (!failure) return saveSuccess(this.database, receiver, lease);
    const wasWell = await saveFailure(this.database, receiver, lease, failure);
    const details = { receiver: receiver.name, alertId: lease.notice.id, why: failure.error };
    if (failure.isFinal) this.observer.warn('A receiver rejected a message, which is not sent again', details);
    else if (wasWell) this.observer.warn('A receiver is failing; its messages will be retried', details);
  }
}
