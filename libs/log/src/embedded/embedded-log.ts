import { duration } from '@spikewatch/settings';
import type { Database } from '@spikewatch/store';
import type { Bounds, Log, LogReader, PartitionRecords, Position, TopicInfo, TopicSpec } from '../log';
import { DEFAULT_RETENTION } from '../settings';
import { Appender } from './appender';
import { Listener } from './listener';
import { EmbeddedReader } from './reader';
import { describeTopic, ensureTopics, queryTopic, START_OFFSET } from './tables';
import { trimOld, trimRead } from './trim';

export interface EmbeddedLogOptions {
  /** How long a topic that no group reads keeps its records. */
  retentionMs?: number;
  onWarning?(message: string): void;
}

const TRIM_INTERVAL_MS = 60_000;

/** The log as tables in Postgres, for those who run no Kafka. */
export class EmbeddedLog implements Log {
  readonly #listener: Listener;
  readonly #appenders = new Map<string, Appender>();
  readonly #readers = new Set<LogReader>();
  #trimTimer?: NodeJS.Timeout;
  #closed = false;

  constructor(
    private readonly database: Database,
    private readonly options: EmbeddedLogOptions,
  ) {
    this.#listener = new Listener(database);
  }

  async ensureTopics(topics: TopicSpec[]): Promise<void> {
    await ensureTopics(this.database, topics);
    await this.#trimOld();
    if (!this.#closed) this.#trimTimer ??= setInterval(() => void this.#trimOld(), TRIM_INTERVAL_MS).unref();
  }

  describe(topic: string): Promise<TopicInfo> {
    return describeTopic(this.database, topic);
  }

  bounds(topic: string): Promise<Bounds[]> {
    const sql = `select ${START_OFFSET} as start, end_offset as "end"
      from spikewatch_log_partitions p where topic = $1 order by partition`;
    return queryTopic<Bounds>(this.database, sql, [topic]);
  }

  async append(topic: string, batches: PartitionRecords[], deadlineMs?: number): Promise<void> {
    if (this.#closed) throw new Error('The log is closed.');
    if (!this.#appenders.has(topic)) this.#appenders.set(topic, new Appender(this.database, topic));
    return this.#appenders.get(topic)!.calls.add(batches, deadlineMs);
  }

  reader(topic: string): LogReader {
    const reader: LogReader = new EmbeddedReader(this.database, this.#listener, topic, () =>
      this.#readers.delete(reader),
    );
    this.#readers.add(reader);
    return reader;
  }

  async reportProgress(group: string, topic: string, positions: Position[]): Promise<void> {
    if (positions.length === 0) return;
    const partitions = positions.map(({ partition }) => partition);
    await this.database.query(
      `insert into spikewatch_log_progress (topic, group_name, partition, next_offset)
       select $1, $2, * from unnest($3::int[], $4::bigint[]) order by 3
       on conflict (topic, partition, group_name) do update set next_offset = excluded.next_offset`,
      [topic, group, partitions, positions.map(({ offset }) => offset)],
    );
    await trimRead(this.database, topic, partitions);
  }

  async close(): Promise<void> {
    this.#closed = true;
    clearInterval(this.#trimTimer);
    for (const { calls } of this.#appenders.values()) calls.close();
    this.#listener.close();
    await Promise.all([...this.#readers].map((reader) => reader.close()));
  }

  async #trimOld(): Promise<void> {
    const { retentionMs = duration(DEFAULT_RETENTION), onWarning } = this.options;
    await trimOld(this.database, retentionMs).catch((error: Error) =>
      onWarning?.(`Old records of the embedded log could not be deleted: ${error.message}`),
    );
  }
}
