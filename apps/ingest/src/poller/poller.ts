import { hash } from 'node:crypto';
import { LIMITS } from '@spikewatch/events';
import type { ServiceContext } from '@spikewatch/service';
import { describeError, pause } from '@spikewatch/store';
import { type Hold, RECORD_OVERHEAD_BYTES } from '../byte-budget';
import type { SourceTools } from '../source';
import { eventsInReply } from './events-in-reply';
import { fetchReply, PollFailed } from './fetch-reply';
import { identify } from './identify';
import { PollMemory } from './memory';
import { awaitStoring, notStored } from './not-stored';
import type { PollOptions } from './settings';

const LONGEST_BACKOFF_MS = 300_000;
/** How often a whole reply is checked against Postgres, which keeps its events remembered there. */
const RECHECK_EVERY_MS = 3_600_000;

/** Asks an API for events, and sends on those that it has not seen. Its trouble does not fail readiness. */
export class Poller {
  #trouble: string | undefined;
  /** The last reply that was taken in whole. It only saves work. */
  #last = { digest: '', size: 0, fingerprints: new Set<string>() };
  #recheckAt = 0;

  constructor(
    private readonly context: ServiceContext,
    private readonly tools: SourceTools,
    private readonly options: PollOptions,
  ) {}

  async run(stop: AbortSignal): Promise<void> {
    const { intervalMs } = this.options;
    for (let failures = 0; !stop.aborted;) {
      let waitMs: number;
      try {
        waitMs = (await PollMemory.during(this.context.database, (memory) => this.#turn(memory, stop))) ?? intervalMs;
        if (waitMs === 0) failures = 0;
      } catch (error) {
        if (stop.aborted) return;
        this.tools.metrics.polls.inc({ outcome: 'failed' });
        this.#report(describeError(error));
        const backoffMs = Math.min(intervalMs * 2 ** ++failures, LONGEST_BACKOFF_MS);
        waitMs = Math.max(intervalMs, backoffMs * (1 - Math.random() / 4));
      }
      await pause(Math.ceil(waitMs), stop);
    }
  }

  /** Returns 0 after a poll, and otherwise how long it is until one is due. */
  async #turn(memory: PollMemory, stop: AbortSignal): Promise<number> {
    await this.#settle(memory, stop);
    const waitMs = await memory.claimPoll(this.options.intervalMs);
    if (waitMs > 0) return waitMs;
    const { budget, maxBodyBytes, metrics } = this.tools;
    try {
      await budget.during(async (hold) => {
        stop.throwIfAborted();
        await this.#take(memory, await fetchReply(this.options, maxBodyBytes, hold, stop), hold);
      });
    } catch (error) {
      if (error instanceof PollFailed && error.retryAfterMs > 0) await memory.holdOff(error.retryAfterMs);
      throw error;
    }
    metrics.polls.inc({ outcome: 'ok' });
    this.#report(undefined);
    return 0;
  }

  async #take(memory: PollMemory, reply: Buffer, hold: Hold): Promise<void> {
    const { intake, metrics, rules } = this.tools;
    const isRecheck = Date.now() >= this.#recheckAt;
    const digest = hash('sha256', reply);
    if (digest === this.#last.digest && !isRecheck) return metrics.polled.inc({ kind: 'repeated' }, this.#last.size);

    const values = eventsInReply(reply, this.options.path);
    // An API that answers with nothing for a while must not make the poller forget its history.
    if (values.length === 0) return;
    hold(values.length * RECORD_OVERHEAD_BYTES);
    const events = await identify(values, rules);
    const unknown = isRecheck ? events : events.filter(({ fingerprint }) => !this.#last.fingerprints.has(fingerprint));
    const unseen = await memory.unseen(unknown);
    // Oldest first: many APIs put the newest first, which would make all others late.
    const fresh = unseen.filter(({ record }) => record.length <= LIMITS.recordBytes).sort((a, b) => a.time - b.time);
    if (fresh.length > 0) {
      await memory.aboutToSend(fresh);
      await intake.accept(fresh.map(({ record }) => record));
      await memory.confirm();
    }
    if (isRecheck) {
      await memory.forgetOld();
      this.#recheckAt = Date.now() + RECHECK_EVERY_MS;
    }
    this.#last = { digest, size: values.length, fingerprints: new Set(events.map(({ fingerprint }) => fingerprint)) };

    const oversized = unseen.length - fresh.length;
    if (oversized > 0) this.context.logger.warn(`Left out ${oversized} polled events over ${LIMITS.recordBytes} bytes`);
    metrics.polled.inc({ kind: 'new' }, fresh.length);
    metrics.polled.inc({ kind: 'oversized' }, oversized);
    metrics.polled.inc({ kind: 'repeated' }, values.length - unseen.length);
  }

  /**
   * Finishes a batch that a crash or an outage cut off. Sending it all again would not do: a history spans far more
   * than DUPLICATE_HORIZON, so the aggregator would have forgotten its ids.
   */
  async #settle(memory: PollMemory, stop: AbortSignal): Promise<void> {
    const records = await memory.unconfirmed();
    if (records.length === 0) return;
    await awaitStoring(this.context, stop, () => {
      this.#report('it waits for the aggregator, to see which events of an interrupted batch were stored');
      return memory.keepTurn();
    });
    const missing = await notStored(this.context, records, this.tools.rules);
    await memory.keepTurn();
    await this.tools.intake.accept(missing);
    await memory.confirm();
  }

  #report(trouble: string | undefined): void {
    if (trouble === this.#trouble) return;
    this.#trouble = trouble;
    this.tools.metrics.pollFailing.set(Number(trouble !== undefined));
    if (trouble) this.context.logger.warn(`The poller is held up: ${trouble}`);
    else this.context.logger.info('The poller goes on');
  }
}
