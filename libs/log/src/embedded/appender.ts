import type { Database } from '@spikewatch/store';
import { type AppendCall, AppendCalls, noSuchPartition } from '../append-call';
import { type NewRecord, UnknownTopicError } from '../log';
import { encodeBatch, fitRecords, MAX_BATCH_BYTES } from '../records/encode';
import { CHANNEL, noticeOf } from './listener';
import { describeTopic } from './tables';

const MAX_STATEMENT_BYTES = 16 * 2 ** 20;
const STATEMENT_TIMEOUT_MS = 30_000;

// A partition's row stays locked until the commit, so offsets have no gaps and become visible in order.
const APPEND = `
  with batch as (
    select * from unnest($2::int[], $3::int[], $4::int[], $5::int[]) with ordinality b(partition, count, start, bytes, n)),
  locked as materialized (
    select partition from spikewatch_log_partitions where topic = $1 and partition = any($2)
    order by partition for no key update),
  total as (select partition, sum(count) as count from batch join locked using (partition) group by partition),
  moved as (
    update spikewatch_log_partitions p set end_offset = p.end_offset + total.count from total
    where p.topic = $1 and p.partition = total.partition returning p.partition, p.end_offset - total.count as base),
  stored as (
    insert into spikewatch_log_batches (topic, partition, first_offset, end_offset, data)
    select $1, partition, base + sum(count) over w - count, base + sum(count) over w, substr($6::bytea, start, bytes)
    from batch join moved using (partition) window w as (partition by partition order by n) returning 1)
  select count(*) as stored, pg_notify('${CHANNEL}', $7) from stored`;

/** Writes one topic, a statement at a time. It never repeats one, since a failed statement may have been committed. */
export class Appender {
  readonly calls: AppendCalls;
  #waiting: AppendCall[] = [];
  #writing = false;
  #partitions = 0;

  constructor(
    private readonly database: Database,
    private readonly topic: string,
  ) {
    this.calls = new AppendCalls(topic, (call) => {
      if (this.#waiting[0]?.settled) this.#waiting = this.#waiting.filter(({ settled }) => !settled);
      this.#waiting.push(call);
      if (!this.#writing) void this.#drain();
    });
  }

  async #drain(): Promise<void> {
    this.#writing = true;
    while (this.#waiting.length > 0) {
      let bytes = 0;
      const over = this.#waiting.findIndex((call) => (bytes += call.bytes) > MAX_STATEMENT_BYTES);
      const calls = this.#waiting.splice(0, over < 0 ? this.#waiting.length : Math.max(1, over));
      try {
        await this.#checkPartitions(calls);
        await this.#write(calls.filter(({ settled }) => !settled));
      } catch (error) {
        this.#partitions = 0;
        for (const call of calls) call.fail(error);
      }
    }
    this.#writing = false;
  }

  async #checkPartitions(calls: AppendCall[]): Promise<void> {
    for (const call of calls.filter(({ settled }) => !settled)) {
      this.#partitions ||= (await describeTopic(this.database, this.topic)).partitions;
      const stray = call.batches.find(({ partition }) => !(partition >= 0 && partition < this.#partitions));
      if (stray) call.fail(noSuchPartition(this.topic, stray.partition));
    }
  }

  async #write(calls: AppendCall[]): Promise<void> {
    if (calls.length === 0) return;
    const rows = encodeRows(calls);
    let end = 1;
    const values = [
      this.topic,
      rows.map(({ partition }) => partition),
      rows.map(({ count }) => count),
      rows.map(({ data }) => (end += data.length) - data.length),
      rows.map(({ data }) => data.length),
      Buffer.concat(rows.map(({ data }) => data)),
      noticeOf(this.database, this.topic),
    ];
    const query = { text: APPEND, values, query_timeout: STATEMENT_TIMEOUT_MS };
    const result = await this.database.session(({ client }) => client.query<{ stored: number }>(query));
    if (result.rows[0]?.stored !== rows.length) throw new UnknownTopicError(this.topic);
    for (const call of calls) for (const { records } of call.batches) call.acknowledge(records.length);
  }
}

/** A row holds a record batch in Kafka's own format, which carries its version. */
function encodeRows(calls: AppendCall[]): { partition: number; count: number; data: Buffer }[] {
  const byPartition = new Map<number, NewRecord[][]>();
  for (const { partition, records } of calls.flatMap(({ batches }) => batches)) {
    (byPartition.get(partition) ?? byPartition.set(partition, []).get(partition)!).push(records);
  }
  return [...byPartition].flatMap(([partition, lists]) => {
    const records = lists.length === 1 ? lists[0]! : lists.flat();
    const rows = [];
    for (let from = 0; from < records.length;) {
      const to = Math.max(from + 1, fitRecords(records, from, MAX_BATCH_BYTES).to);
      rows.push({ partition, count: to - from, data: encodeBatch(records.slice(from, to), Date.now()) });
      from = to;
    }
    return rows;
  });
}
