import type { LogRecord } from '@spikewatch/log';
import type { PipelineSettings, Topics } from '@spikewatch/service';
import { eraseUserRows, type FirstStatistics, type TimePartitions } from '@spikewatch/store';
import {
  type Batch,
  type Checkpoint,
  type CountedMessage,
  decodeValid,
  encodeCounted,
  type EventColumns,
  type Forget,
  type OpenPartition,
  type Pressure,
  type Processor,
  type ValidEvents,
} from '@spikewatch/stream';
import { DuplicateFilter, HeldCounts, type HeldWindow } from '@spikewatch/windows';
import { EventRows, pickEvents } from './event-rows';
import { uncountUser } from './leaderboard/counts';
import { type SavedShardClock, ShardClock } from './shard-clock';
import { addCounts, insertCounts } from './summary-rows';

const MOST_PENDING_BYTES = 8 << 20;
const MOST_HELD_COUNTS = 500_000;
/** Even in a backlog, an open window shows in the table after this long. */
const LONGEST_HOLD_MS = 15_000;

export interface AggregatorTools {
  topics: Topics;
  pipeline: PipelineSettings;
  eventPartitions: TimePartitions;
  summaryPartitions: TimePartitions;
  statistics: FirstStatistics;
}

interface Status {
  clock: SavedShardClock;
  /** No summary row of this shard starts after it. */
  newestTime: number | null;
}

/** Stores and counts one shard's events, each once. */
export class Aggregator implements Processor {
  readonly #clock: ShardClock;
  readonly #duplicates: DuplicateFilter;
  readonly #held: HeldCounts;
  /** For each window size, the latest start that may have rows. */
  readonly #writtenThrough: Map<number, number>;
  #rows = new EventRows();
  #forget: Forget | undefined;
  #newestTime: number;
  #isLive = false;

  constructor(
    private readonly partition: OpenPartition,
    private readonly tools: AggregatorTools,
  ) {
    const { grid, duplicateHorizonMs } = tools.pipeline;
    const status = partition.position.status as Status | null;
    this.#clock = new ShardClock(status?.clock);
    this.#newestTime = status?.newestTime ?? -Infinity;
    this.#duplicates = new DuplicateFilter(duplicateHorizonMs, partition.state);
    this.#duplicates.advance(this.#clock.watermark);
    this.#held = new HeldCounts(grid.windowsMs, partition.state, Date.now());
    this.#writtenThrough = new Map(grid.windowsMs.map((widthMs) => [widthMs, this.#newestTime]));
  }

  process({ records, atEnd }: Batch): number {
    let taken = 0;
    while (taken < records.length && !this.#forget) this.#take(records[taken++]);
    this.#isLive = atEnd && this.#clock.caughtUp;
    return taken;
  }

  /** A request to forget is committed before any later event is taken, so that it erases just what came before it. */
  pressure(): Pressure {
    if (this.#forget || this.#rows.bytes > MOST_PENDING_BYTES) return 'full';
    return this.#held.size > 0 ? 'some' : 'none';
  }

  checkpoint(isLast: boolean): Checkpoint {
    const [rows, forget] = [this.#rows, this.#forget];
    [this.#rows, this.#forget] = [new EventRows(), undefined];
    const { fresh, written } = this.#releaseCounts(isLast || forget !== undefined);
    const status: Status = { clock: structuredClone(this.#clock.saved), newestTime: this.#newestTime };
    return {
      status,
      changes: [...this.#held.takeChanges(), ...this.#duplicates.takeChanges()],
      before: async () => {
        void this.tools.statistics.afterRows(rows.times.length);
        await this.tools.eventPartitions.cover(rows.times);
        await this.tools.summaryPartitions.cover([...fresh, ...written].map(({ start }) => start));
      },
      async write(connection) {
        await rows.copyInto(connection);
        await insertCounts(connection, fresh);
        await addCounts(connection, written);
        if (!forget) return;
        await uncountUser(connection, forget.userId);
        await eraseUserRows(connection, 'user_events', forget);
        await eraseUserRows(connection, 'user_activity_summary', forget);
      },
    };
  }

  #take(record: LogRecord): void {
    const message = decodeValid(record);
    const place = [this.partition.position.generation, record.offset];
    if (message.type !== 'events') {
      if (message.type === 'forget') this.#forget = message;
      return this.#send({ ...message, place });
    }
    const { watermark: before, caughtUp: wasCaughtUp } = this.#clock;
    const events = this.#newEvents(message);
    if (!events) return;
    this.#store(events, before, record.value?.length ?? 0);
    const { watermark, caughtUp } = this.#clock;
    this.#duplicates.advance(watermark);
    const { feed } = message;
    if (events.users.length > 0 || watermark > before || caughtUp !== wasCaughtUp || feed) {
      this.#send({ type: 'events', place, watermark, caughtUp, feed, events });
    }
  }

  /** Leaves out what a validator sent again after a crash, and then what a client sent twice. */
  #newEvents(message: ValidEvents & { events: EventColumns }): EventColumns | undefined {
    const newFrom = this.#clock.accept(message);
    if (newFrom === Infinity) return undefined;
    const unseen = pickEvents(message.events, (index) => message.events.offsets[index] >= newFrom);
    if (unseen.eventIds.byteLength === 0) return unseen;
    const [users, eventIds, { times }] = [unseen.users.toStrings(), unseen.eventIds.toStrings(), unseen];
    const forgottenBefore = this.#duplicates.forgottenEarly;
    const events = pickEvents(
      unseen,
      (index) => !this.#duplicates.isRepeat(users[index], eventIds[index], times[index]),
    );
    this.partition.count('duplicates', users.length - events.users.length);
    this.partition.count('ids_forgotten_early', this.#duplicates.forgottenEarly - forgottenBefore);
    return events;
  }

  #store(events: EventColumns, watermark: number, encodedBytes: number): void {
    const { users, times } = events;
    if (users.length === 0) return;
    let late = 0;
    for (let index = 0; index < times.length; index++) {
      if (times[index] < watermark) late++;
      if (times[index] > this.#newestTime) this.#newestTime = times[index];
    }
    this.#rows.add(events, encodedBytes);
    this.#held.add(users, times, Date.now());
    this.partition.count('stored', users.length);
    this.partition.count('late', late);
  }

  #releaseCounts(all: boolean): { fresh: HeldWindow[]; written: HeldWindow[] } {
    const releasesAll = all || this.#isLive || this.#held.size > MOST_HELD_COUNTS;
    const [{ watermark }, heldTooLong] = [this.#clock, Date.now() - LONGEST_HOLD_MS];
    const due = this.#held.release(
      ({ start, widthMs, heldSince }) => releasesAll || start + widthMs <= watermark || heldSince < heldTooLong,
    );
    const [fresh, written]: HeldWindow[][] = [[], []];
    for (const window of due) {
      const isFresh = window.start > (this.#writtenThrough.get(window.widthMs) ?? Infinity);
      if (isFresh) this.#writtenThrough.set(window.widthMs, window.start);
      (isFresh ? fresh : written).push(window);
    }
    return { fresh, written };
  }

  #send(message: CountedMessage): void {
    this.partition.send(this.tools.topics.counted, this.partition.position.partition, encodeCounted(message));
  }
}
