/** What a stage needs of Kafka or of the embedded log. Offsets are numbers: 2^53 records is out of reach. */
export interface Log {
  /**
   * Makes the topics that are missing, and leaves existing ones as they are. Safe to run twice at once.
   * Throws MissingTopicsError where the cluster forbids making them.
   */
  ensureTopics(topics: TopicSpec[]): Promise<void>;
  /** Fresh from the server. Throws UnknownTopicError. */
  describe(topic: string): Promise<TopicInfo>;
  /** For each partition, its first offset and the end of what may be read (the last stable offset). */
  bounds(topic: string): Promise<Bounds[]>;
  /**
   * Resolves once every record is durable; each partition's records stay in order, also across calls.
   * Its own retries never double a record. It rejects within `deadlineMs`, and some records may then be in the log.
   */
  append(topic: string, batches: PartitionRecords[], deadlineMs?: number): Promise<void>;
  reader(topic: string): LogReader;
  /** Says how far a group has durably got: for lag tools on Kafka, and so that the embedded log can be trimmed. */
  reportProgress(group: string, topic: string, positions: Position[]): Promise<void>;
  close(): Promise<void>;
}

/** Used by one caller, one poll at a time. */
export interface LogReader {
  /**
   * Committed records from each position on, about a megabyte a partition at most. Returns as soon as any partition has
   * something, or else after `maxWaitMs`. A partition is in the result only if the server answered for that position.
   * Throws when no server can be reached, and UnknownTopicError when the topic is gone.
   */
  poll(positions: Position[], maxWaitMs: number): Promise<Fetched[]>;
  /** Also ends a waiting poll. */
  close(): Promise<void>;
}

export interface TopicSpec {
  name: string;
  partitions: number;
  /** Kafka's topic settings, such as `retention.ms`, for a topic that has to be made. */
  config?: Record<string, string>;
  /** The group that reads it. The embedded log keeps every record until that group has reported past it. */
  readBy?: string;
}

export interface TopicInfo {
  /** Differs after the topic is deleted and made again. */
  id: string;
  partitions: number;
}

export interface Bounds {
  start: number;
  end: number;
}

export interface Position {
  partition: number;
  /** The next offset to read. */
  offset: number;
}

export interface NewRecord {
  key?: Buffer | string;
  value: Buffer | null;
  headers?: Record<string, string>;
}

export interface PartitionRecords {
  partition: number;
  records: NewRecord[];
}

export interface LogRecord {
  offset: number;
  /** When it reached the log, in epoch milliseconds; -1 if its producer gave no time. */
  timestamp: number;
  value: Buffer | null;
  headers?: Record<string, string>;
}

export interface Fetched {
  partition: number;
  records: LogRecord[];
  /** Where to read next: past aborted records, markers and compacted gaps too. */
  nextOffset: number;
  /** The end of what could be read when the server answered. */
  endOffset: number;
  /** The position is before the partition's start or past its end. No records come with this. */
  outOfRange?: boolean;
}

export class UnknownTopicError extends Error {
  constructor(readonly topic: string) {
    super(`The topic ${topic} does not exist.`);
  }
}

export class MissingTopicsError extends Error {
  constructor(readonly topics: TopicSpec[]) {
    const list = topics.map(({ name, partitions }) => `${name} (${partitions} partitions)`).join(', ');
    super(`The cluster does not let Spikewatch make topics. Please have these made: ${list}.`);
  }
}

export class RecordTooLargeError extends Error {
  constructor(
    readonly topic: string,
    readonly bytes: number,
  ) {
    super(`A record of ${bytes} bytes is larger than the topic ${topic} accepts.`);
  }
}
