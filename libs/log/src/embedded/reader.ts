import type { Database } from '@spikewatch/store';
import { noSuchPartition } from '../append-call';
import type { Fetched, LogReader, Position } from '../log';
import { decodeBatches } from '../records/decode';
import { BATCH } from '../records/layout';
import { Wakeup } from '../wakeup';
import type { Listener } from './listener';
import { queryTopic } from './tables';

interface Row {
  partition: number;
  end: number | null;
  first: number | null;
  data: string | null;
}

// Base64 is a third shorter than the hex in which bytea would arrive.
const READ = `
  select wanted.partition, p.end_offset as "end", b.first_offset as first, encode(b.data, 'base64') as data
  from spikewatch_log_topics t cross join unnest($2::int[], $3::bigint[]) wanted(partition, next_offset)
  left join spikewatch_log_partitions p on p.topic = t.topic and p.partition = wanted.partition
  left join lateral (
    select first_offset, data, sum(length(data)) over (order by end_offset rows unbounded preceding) - length(data) as before
    from spikewatch_log_batches where topic = $1 and partition = wanted.partition and end_offset > wanted.next_offset
    order by end_offset limit 500) b on b.before < 900000
  where t.topic = $1`;

export class EmbeddedReader implements LogReader {
  readonly #wakeup = new Wakeup();
  #appended = false;
  #closed = false;

  constructor(
    private readonly database: Database,
    private readonly listener: Listener,
    private readonly topic: string,
    private readonly onClose: () => void,
  ) {}

  async poll(positions: Position[], maxWaitMs: number): Promise<Fetched[]> {
    const deadline = performance.now() + maxWaitMs;
    if (!this.#closed) this.listener.subscribe(this.topic, this.#onAppend);
    while (!this.#closed) {
      this.#appended = false;
      const fetched = positions.length > 0 ? await this.#read(positions) : [];
      const left = deadline - performance.now();
      if (left <= 0 || fetched.some(({ records, outOfRange }) => records.length > 0 || outOfRange)) return fetched;
      if (!this.#appended && !this.#closed) await this.#wakeup.wait(left);
      if (!this.#appended && !this.#closed) return fetched;
    }
    return [];
  }

  async close(): Promise<void> {
    this.#closed = true;
    this.listener.unsubscribe(this.#onAppend);
    this.#wakeup.wake();
    this.onClose();
  }

  readonly #onAppend = () => {
    this.#appended = true;
    this.#wakeup.wake();
  };

  async #read(positions: Position[]): Promise<Fetched[]> {
    const partitions = positions.map(({ partition }) => partition);
    const offsets = positions.map(({ offset }) => offset);
    const all = await queryTopic<Row>(this.database, READ, [this.topic, partitions, offsets]);
    return positions.map(({ partition, offset }) => {
      const rows = all.filter((row) => row.partition === partition).sort((a, b) => a.first! - b.first!);
      const { end: endOffset, first } = rows[0]!;
      if (endOffset === null) throw noSuchPartition(this.topic, partition);
      if (offset > endOffset || offset < (first ?? endOffset)) {
        return { partition, records: [], nextOffset: offset, endOffset, outOfRange: true };
      }
      const batches = first === null ? [] : rows.map(placedBatch);
      return { partition, ...decodeBatches(Buffer.concat(batches), offset), endOffset };
    });
  }
}

/** A batch is encoded before its offset is known. */
function placedBatch({ first, data }: Row): Buffer {
  const batch = Buffer.from(data!, 'base64');
  batch.writeBigInt64BE(BigInt(first!), BATCH.baseOffset);
  return batch;
}
