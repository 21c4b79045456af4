import type { Log, PartitionRecords } from '@spikewatch/log';
import type { Queryable } from '@spikewatch/store';

/** On a replayed record: the id of its dead letter. */
export const REPLAY_HEADER = 'spikewatch-replay-of';
const PAGE_ROWS = 200;

export interface DeadLetterFilter {
  reason?: string;
  ids?: number[];
}

/**
 * Sends the dead letters that are still waiting through the pipeline again, and returns how many. The validator takes
 * each only once, so this is safe to repeat, to interrupt, and to run twice at once.
 */
export async function replayDeadLetters(
  database: Queryable,
  log: Log,
  topic: string,
  { reason, ids }: DeadLetterFilter,
): Promise<number> {
  const { partitions } = await log.describe(topic);
  // A record that fails again is a new dead letter, which this run must not pick up.
  const [{ newest }] = await database.query<{ newest: number | null }>('select max(id) as newest from dead_letters');
  for (let [sent, after] = [0, 0]; ;) {
    const page = await database.query<{ id: number; original: Buffer | null; source_partition: number }>(
      `select id, original, source_partition from dead_letters
       where replayed_at is null and id > $1 and id <= $2
         and ($3::text is null or dq_reason = $3) and ($4::bigint[] is null or id = any($4))
       order by id limit ${PAGE_ROWS}`,
      [after, newest, reason, ids],
    );
    if (page.length === 0) return sent;
    const batches: PartitionRecords[] = Array.from({ length: partitions }, (_, partition) => ({
      partition,
      records: [],
    }));
    for (const { id, original, source_partition: partition } of page) {
      batches[partition % partitions].records.push({ value: original, headers: { [REPLAY_HEADER]: String(id) } });
    }
    await log.append(
      topic,
      batches.filter(({ records }) => records.length > 0),
    );
    sent += page.length;
    after = page[page.length - 1].id;
  }
}
