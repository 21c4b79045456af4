import type { UserEvent } from '@spikewatch/events';
import type { LogRecord } from '@spikewatch/log';
import type { RecordDecoder } from '@spikewatch/registry';
import type { PipelineSettings, Topics } from '@spikewatch/service';
import type { Database } from '@spikewatch/store';
import type { Batch, Checkpoint, OpenPartition, Pressure, Processor } from '@spikewatch/stream';
import { SourceClock, type SourceReading, windowStart } from '@spikewatch/windows';
import { type DeadLetter, deadLetterRecord, DeadLetterStore } from './dead-letters';
import { FeedReporter } from './feed-reporter';
import { claimReplays, isReplay } from './replays';
import { ShardWriter } from './shard-writer';
import type { Sources } from './sources';

/** Every shard hears from every partition this often by event time… */
const MARKER_EVERY_MS = 10_000;
/** …and by the wall clock, when event time stands still. */
const LONGEST_SILENCE_MS = 12_000;
/** Events that a partition may send beyond the slowest one. Later stages must hold all of them in open windows. */
const MOST_EVENTS_AHEAD = 30_000;

export interface ValidatorTools {
  decoder: RecordDecoder;
  sources: Sources;
  database: Database;
  topics: Topics;
  pipeline: PipelineSettings;
  deadLetterPartition(key: string): number;
}

interface Status {
  reading: SourceReading;
  answeredAt?: number;
}

/** The records of one batch, by their fate. */
const emptySorting = () => ({
  events: [] as UserEvent[],
  offsets: [] as number[],
  letters: [] as DeadLetter[],
  filtered: 0,
  replayed: 0,
});

/** Decides the fate of each record of one source partition, and keeps that partition's event time. */
export class Validator implements Processor {
  readonly #clock: SourceClock;
  readonly #feed: FeedReporter;
  readonly #writer: ShardWriter;
  readonly #deadLetterStore: DeadLetterStore;
  #sorted = emptySorting();
  #ahead: { clock: number; events: number }[] = [];
  #marker = { at: 0, step: NaN, atEnd: false };
  #pressure: Pressure = 'none';
  #clockAtRecount = -Infinity;

  constructor(
    private readonly partition: OpenPartition,
    private readonly tools: ValidatorTools,
  ) {
    const status = partition.position.status as Status | null;
    this.#clock = new SourceClock(status?.reading);
    this.#feed = new FeedReporter(status?.answeredAt);
    this.#writer = new ShardWriter(partition.send, tools.topics.valid, tools.pipeline.shards);
    this.#deadLetterStore = new DeadLetterStore(tools.database, partition.position);
    tools.sources.hold(partition.position.partition, this.#clock.reading);
  }

  async prepare(records: LogRecord[]): Promise<void> {
    const { decoder, database } = this.tools;
    await decoder.prepare(records.map(({ value }) => value));
    const replays = records.filter(isReplay);
    const claimed = replays.length > 0 ? await claimReplays(database, this.partition.position, replays) : undefined;
    const rejectedBefore = await this.#deadLetterStore.storedFrom(records[0].offset);

    const now = Date.now();
    const sorted = emptySorting();
    for (const record of records) {
      if (claimed && isReplay(record) && !claimed.has(record.offset)) continue;
      const arrivedAt = record.timestamp > 0 ? Math.min(record.timestamp, now) : now;
      const fate = rejectedBefore.get(record.offset) ?? decoder.decode(record.value, arrivedAt);
      if (fate.kind === 'valid') {
        sorted.events.push(fate.event);
        sorted.offsets.push(record.offset);
      } else if (fate.kind === 'filtered') sorted.filtered++;
      else sorted.letters.push({ rejection: fate, record, arrivedAt });
    }
    await this.#lookForNewPartitions(sorted.events, now);
    await this.#deadLetterStore.store(sorted.letters);
    this.#sorted = { ...sorted, replayed: claimed?.size ?? 0 };
  }

  process({ records, nextOffset, atEnd }: Batch): number {
    const { events, offsets, letters, filtered, replayed } = this.#sorted;
    this.#sorted = emptySorting();
    events.forEach((event, index) => this.#writer.add(event, offsets[index]));
    for (const letter of letters) this.#publish(letter);

    const { count } = this.partition;
    count('read', records.length);
    count('passed', events.length);
    count('filtered', filtered);
    count('replayed', replayed);
    count('replay_repeats', records.length - events.length - filtered - letters.length);

    const [now, times] = [Date.now(), events.map(({ time }) => time)];
    const { sources } = this.tools;
    this.#clock.observe(times, atEnd, now);
    this.#clock.followIfIdle(() => sources.readings(), now);
    this.#feed.observe(times, letters.length, sources.isIngestDown, now);
    this.#send(nextOffset, atEnd, now);
    if (!atEnd) this.#ahead.push({ clock: this.#clock.reading.clock ?? -Infinity, events: times.length });
    else this.#ahead = [];
    return records.length;
  }

  resume(): 'ready' | 'waiting' {
    if (this.#ahead.length === 0) return 'ready';
    const slowest = this.tools.sources.slowestBacklog();
    this.#ahead = this.#ahead.filter(({ clock }) => clock > slowest);
    return this.#ahead.reduce((sum, { events }) => sum + events, 0) > MOST_EVENTS_AHEAD ? 'waiting' : 'ready';
  }

  pressure(): Pressure {
    return this.#pressure;
  }

  checkpoint(): Checkpoint {
    this.#pressure = 'none';
    const status: Status = { reading: { ...this.#clock.reading }, answeredAt: this.#feed.answeredAt };
    return { changes: [], status };
  }

  close(): void {
    this.tools.sources.letGo(this.partition.position.partition);
  }

  /** In a backlog, event time can leap past the events of a new partition before the runner has heard of it. */
  async #lookForNewPartitions(events: UserEvent[], now: number): Promise<void> {
    const safeUntil = this.#clockAtRecount + Math.max(this.tools.pipeline.grid.latenessMs, MARKER_EVERY_MS);
    if (now <= safeUntil || events.every(({ time }) => time <= safeUntil)) return;
    await this.tools.sources.recount();
    this.#clockAtRecount = this.#clock.reading.clock ?? -Infinity;
  }

  #publish(letter: DeadLetter): void {
    const { position, send, count } = this.partition;
    const outgoing = deadLetterRecord(position, letter);
    send(this.tools.topics.deadLetters, this.tools.deadLetterPartition(String(outgoing.key)), outgoing);
    count('dead_lettered');
    count(`dead_lettered:${letter.rejection.reason}`);
  }

  #send(until: number, atEnd: boolean, now: number): void {
    const { sources, pipeline } = this.tools;
    const { partition: source, generation } = this.partition.position;
    const { clock } = this.#clock.reading;
    const watermark = clock === null ? null : clock - pipeline.grid.latenessMs;
    const step = windowStart(watermark ?? 0, MARKER_EVERY_MS);
    const marker = this.#marker;
    const toAll = step !== marker.step || atEnd !== marker.atEnd || now - marker.at > LONGEST_SILENCE_MS;
    if (toAll) {
      this.#marker = { at: now, step, atEnd };
      // In a backlog, other workers' partitions wait on this one's committed clock.
      this.#pressure = sources.areShared && !(atEnd && marker.atEnd) ? 'now' : 'some';
    }
    const feed = toAll ? this.#feed.take(now) : undefined;
    const sourceCount = sources.count;
    this.#writer.flush(
      { type: 'events', source, sourceCount, generation, until, watermark, atEnd, wallTime: now, feed },
      toAll,
    );
  }
}
