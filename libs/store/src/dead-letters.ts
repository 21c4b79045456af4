import type { Queryable } from './database';

export interface DeadLetterRow {
  id: number;
  dq_reason: string;
  detail: string;
  /** The first bytes of the original, as text. */
  preview: string | null;
  original_bytes: number;
  source_topic: string;
  source_partition: number;
  source_offset: number;
  created_at: Date;
}

export interface ReasonCount {
  dq_reason: string;
  count: number;
  newest_at: Date;
  example: string;
}

const PREVIEW_BYTES = 2000;

/** The dead letters that have not been replayed, by reason, commonest first. */
export function countDeadLetters(database: Queryable): Promise<ReasonCount[]> {
  return database.query(
    `select reasons.dq_reason, count, created_at as newest_at, detail as example
     from (select dq_reason, count(*), max(id) as id from dead_letters where replayed_at is null group by 1) reasons
     join dead_letters using (id) order by count desc, reasons.dq_reason`,
  );
}

/** Those that have not been replayed, newest first, from below the id `before`. */
export async function listDeadLetters(
  database: Queryable,
  { reason, before, limit }: { reason?: string; before?: number; limit: number },
): Promise<DeadLetterRow[]> {
  const rows = await database.query<Omit<DeadLetterRow, 'preview'> & { preview: Buffer | null }>(
    `select id, dq_reason, detail, substring(original for ${PREVIEW_BYTES}) as preview,
            coalesce(length(original), 0) as original_bytes, source_topic, source_partition, source_offset, created_at
     from dead_letters
     where replayed_at is null and ($1::text is null or dq_reason = $1) and ($2::bigint is null or id < $2)
     order by id desc limit $3`,
    [reason, before, limit],
  );
  return rows.map((row) => ({ ...row, preview: row.preview?.toString() ?? null }));
}
