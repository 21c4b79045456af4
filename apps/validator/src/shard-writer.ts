import type { UserEvent } from '@spikewatch/events';
import { encodeValid, type OpenPartition, type ValidEvents } from '@spikewatch/stream';
import { shardOf } from '@spikewatch/windows';

/** Characters of text in one record, unless one event has more. At three bytes each, it fits in Kafka's 1 MB. */
const RECORD_CHARS = 200_000;
const FIXED_CHARS_PER_EVENT = 8;

class Columns {
  readonly offsets: number[] = [];
  readonly times: number[] = [];
  readonly users: string[] = [];
  readonly types: string[] = [];
  readonly items: string[] = [];
  readonly eventIds: string[] = [];
  readonly attributes: string[] = [];
  chars = 0;
}

/** Deals one source partition's events out to the shards, in as few records as will fit. */
export class ShardWriter {
  /** For each shard, its records so far; the last is still being filled. */
  #shards: Columns[][];

  constructor(
    private readonly send: OpenPartition['send'],
    private readonly topic: string,
    shards: number,
  ) {
    this.#shards = Array.from({ length: shards }, () => []);
  }

  add({ userId, time, type, item, eventId, attributes }: UserEvent, offset: number): void {
    const records = this.#shards[shardOf(userId, this.#shards.length)];
    const chars =
      FIXED_CHARS_PER_EVENT + userId.length + type.length + item.length + eventId.length + attributes.length;
    let columns = records[records.length - 1];
    if (columns === undefined || columns.chars + chars > RECORD_CHARS) records.push((columns = new Columns()));
    columns.offsets.push(offset);
    columns.times.push(time);
    columns.users.push(userId);
    columns.types.push(type);
    columns.items.push(item);
    columns.eventIds.push(eventId);
    columns.attributes.push(attributes);
    columns.chars += chars;
  }

  /**
   * Sends what was added. Only a shard's last record says where the partition now stands, and `toAll` tells the shards
   * that got no events too. The feed report is shard 0's, and goes only with `toAll`.
   */
  flush({ feed, ...head }: ValidEvents, toAll: boolean): void {
    this.#shards.forEach((records, shard) => {
      if (toAll && records.length === 0) records.push(new Columns());
      records.forEach((events, index) => {
        const next = records[index + 1];
        const own = next
          ? { until: next.offsets[0], watermark: null, atEnd: false }
          : { feed: shard === 0 ? feed : undefined };
        this.send(this.topic, shard, encodeValid({ ...head, ...own, events }));
      });
      records.length = 0;
    });
  }
}
