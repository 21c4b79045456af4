import { isUtf8 } from 'node:buffer';
import type { Rejection } from '@spikewatch/events';
import type { LogRecord, NewRecord } from '@spikewatch/log';
import { checkStillHeld, CopyRows, type Database, type StagePosition } from '@spikewatch/store';

/** The table holds all of a record. The topic holds this much, so that its base64 fits in a Kafka record. */
const TOPIC_BYTES = 512 * 1024;
const TEXT_BYTES = 4096;
const COLUMNS =
  'dq_reason, detail, original, source_topic, source_generation, source_partition, source_offset, arrived_at';

export interface DeadLetter {
  rejection: Rejection;
  record: LogRecord;
  arrivedAt: number;
}

export function deadLetterRecord(source: StagePosition, { rejection, record, arrivedAt }: DeadLetter): NewRecord {
  const { value, offset } = record;
  const id = `${source.topic}/${source.generation}/${source.partition}/${offset}`;
  const letter = {
    version: 1,
    id,
    dq_reason: rejection.reason,
    detail: rejection.detail,
    original_base64: value?.subarray(0, TOPIC_BYTES).toString('base64') ?? null,
    original_bytes: value?.length ?? 0,
    original_text: value && value.length <= TEXT_BYTES && isUtf8(value) ? value.toString() : undefined,
    source_topic: source.topic,
    source_partition: source.partition,
    source_offset: offset,
    arrived_at: new Date(arrivedAt).toISOString(),
  };
  return { key: id, value: Buffer.from(JSON.stringify(letter)) };
}

/**
 * One source partition's dead letters. They are stored before anything after them is sent on, because a rejection may
 * not repeat: after a crash the schema may be registered, or a rule changed. By then the aggregator may be past that
 * offset, and would drop the event as a repeat. So a stored rejection stands.
 */
export class DeadLetterStore {
  #stored: Map<number, Rejection> | undefined;

  constructor(
    private readonly database: Database,
    private readonly source: StagePosition,
  ) {}

  /** The rejections that an earlier reading of the records from `offset` on has left. */
  async storedFrom(offset: number): Promise<ReadonlyMap<number, Rejection>> {
    if (this.#stored) return this.#stored;
    const rows = await this.database.query<{ source_offset: number; reason: string; detail: string }>(
      `select source_offset, dq_reason as reason, detail from dead_letters
       where source_generation = $1 and source_partition = $2 and source_offset >= $3`,
      [this.source.generation, this.source.partition, offset],
    );
    this.#stored = new Map(
      rows.map(({ source_offset, reason, detail }) => [source_offset, { kind: 'rejected', reason, detail }]),
    );
    return this.#stored;
  }

  async store(letters: DeadLetter[]): Promise<void> {
    const { source } = this;
    const rows = new CopyRows();
    for (const { rejection, record, arrivedAt } of letters) {
      if (this.#stored?.has(record.offset)) continue;
      rows.row(8);
      rows.text(rejection.reason);
      rows.text(rejection.detail);
      rows.bytea(record.value);
      rows.text(source.topic);
      rows.int4(source.generation);
      rows.int4(source.partition);
      rows.int8(record.offset);
      rows.timestamp(arrivedAt);
    }
    if (rows.count === 0) return;
    try {
      await this.database.transaction(async (connection) => {
        await checkStillHeld(connection, source);
        await rows.copyInto(connection, `dead_letters (${COLUMNS})`);
      });
    } catch (error) {
      // The commit may have gone through all the same.
      this.#stored = undefined;
      throw error;
    }
  }
}
