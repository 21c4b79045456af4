import { setTimeout as sleep } from 'node:timers/promises';
import type { PartitionRecords } from '@spikewatch/log';
import { Random } from '@spikewatch/simulation';
import type { TestPipeline } from '@spikewatch/testing';
import { hashText } from '@spikewatch/windows';
import { type BadRecord, type FaultEvent, MINUTE_MS, type Slice, Traffic } from './traffic';

/** So event time runs fifty times as fast as the wall clock. */
const SLICE_EVERY_MS = 200;
const PATIENCE_MS = 240_000;
/** Well within DUPLICATE_HORIZON. */
const RESENT_FROM_LAST = 30;

/** With `both`, events that have an id go through ingest, and all else straight to the topic. */
export type Route = 'both' | 'ingest' | 'topic';

/** Sends the traffic as careful clients would, and remembers what was acknowledged. */
export class Feed {
  readonly traffic: Traffic;
  /** Each once, however often it was sent. */
  readonly events: FaultEvent[] = [];
  readonly bad: BadRecord[] = [];
  /** Records that are in the topic for sure, and those of failed requests, which may be. */
  readonly records = { sure: 0, doubtful: 0 };
  /** Every request to ingest. The status is 0 where no answer came. */
  readonly answers: { sentAt: number; answeredAt: number; status: number }[] = [];
  encode = (event: FaultEvent): Buffer => Buffer.from(JSON.stringify(event));
  partitionOf = (event: FaultEvent): number => hashText(event.user_id, 1) % 4;
  write = (batches: PartitionRecords[]): Promise<void> =>
    this.pipeline.log.append(this.pipeline.topics.events, batches, PATIENCE_MS);
  /** More events for the slice that begins at this time. */
  extra: (from: number) => FaultEvent[] = () => [];
  readonly #random: Random;
  #posted: FaultEvent[][] = [];
  #running: Promise<void> | undefined;
  #isPaused = true;
  #isClosed = false;

  constructor(
    private readonly pipeline: TestPipeline,
    seed: number,
    private readonly route: Route,
  ) {
    this.traffic = new Traffic(seed, route === 'ingest');
    this.#random = new Random(seed, 'feed');
  }

  /** Sends at a steady pace until `pause`. */
  start(): void {
    this.#isPaused = false;
    this.#running = (async () => {
      while (!this.#isPaused) await Promise.all([sleep(SLICE_EVERY_MS), this.#sendNext()]);
    })();
    // `pause` reports it.
    this.#running.catch(() => {});
  }

  async pause(): Promise<void> {
    this.#isPaused = true;
    await this.#running;
  }

  /** Sends as fast as it can, and ends on a whole minute. */
  async skipAhead(minutes: number): Promise<void> {
    const until = (Math.ceil(this.traffic.now / MINUTE_MS) + minutes) * MINUTE_MS;
    while (this.traffic.now < until) await this.#sendNext();
  }

  async send({ events, bad }: Slice): Promise<void> {
    const isPosted = (event: FaultEvent) => this.route !== 'topic' && event.event_id !== undefined;
    // A bad record has no id, so it would rightly be two dead letters after a retry.
    const written = { events: events.filter((event) => !isPosted(event)), bad: this.route === 'ingest' ? [] : bad };
    await Promise.all([this.#writeAll(written), this.#postAndResend(events.filter(isPosted))]);
    for (const event of events) this.events.push(event);
    this.bad.push(...written.bad);
  }

  close(): void {
    this.#isPaused = this.#isClosed = true;
  }

  #sendNext(): Promise<void> {
    const extra = this.extra(this.traffic.now);
    const { events, bad } = this.traffic.next();
    return this.send({ events: events.concat(extra).sort((a, b) => a.timestamp - b.timestamp), bad });
  }

  async #writeAll({ events, bad }: Slice): Promise<void> {
    const batches = new Map<number, PartitionRecords>();
    const add = (partition: number, value: Buffer) => {
      if (!batches.has(partition)) batches.set(partition, { partition, records: [] });
      batches.get(partition)?.records.push({ value });
    };
    for (const { value } of bad) add(1, value);
    for (const event of events) add(this.partitionOf(event), this.encode(event));
    if (batches.size > 0) await this.write([...batches.values()]);
    this.records.sure += events.length + bad.length;
  }

  /** Now and then a client has missed an answer, and sends an old request again. */
  async #postAndResend(events: FaultEvent[]): Promise<void> {
    if (events.length === 0) return;
    await this.#post(events);
    this.#posted = [...this.#posted, events].slice(-RESENT_FROM_LAST);
    if (this.#random.chance(0.15)) await this.#post(this.#random.pick(this.#posted));
  }

  async #post(events: FaultEvent[]): Promise<void> {
    const body = events.map((event) => JSON.stringify(event)).join('\n');
    for (const deadline = Date.now() + PATIENCE_MS; !this.#isClosed && Date.now() < deadline; await sleep(50)) {
      const ingests = [...this.pipeline.running].filter(({ name }) => name === 'ingest' || name === 'up');
      if (ingests.length === 0) continue;
      const sentAt = Date.now();
      const status = await fetch(`${this.#random.pick(ingests).url}/v1/events`, { method: 'POST', body }).then(
        (answer) =>
          answer.arrayBuffer().then(
            () => answer.status,
            () => 0,
          ),
        () => 0,
      );
      this.answers.push({ sentAt, answeredAt: Date.now(), status });
      this.records[status === 202 ? 'sure' : 'doubtful'] += events.length;
      if (status === 202) return;
      if (status !== 0 && status !== 503) throw new Error(`Ingest answered ${status}.`);
    }
    throw new Error('Ingest never accepted a request.');
  }
}
