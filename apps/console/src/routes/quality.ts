import { Type } from '@sinclair/typebox';
import { countDeadLetters, listDeadLetters, type Queryable } from '@spikewatch/store';
import { replayDeadLetters } from '@spikewatch/stream';
import { windowStart } from '@spikewatch/windows';
import { readAccounts } from '../accounts';
import type { Routes } from '../api';
import { pageOf, readIdCursor } from '../cursor';
import { Body, Count, GivenId, GivenText, Minutes, pageQuery } from '../schemas/common';
import { DeadLetterPage, Quality } from '../schemas/quality';

/** Batch summaries are kept for a day. */
const DAY_MINUTES = 24 * 60;
const STEPS = 60;
const LEAST_STEP_MS = 15_000;
const REASON_PREFIX = 'dead_lettered:';

const reason = Type.Optional(GivenText('Only those with this `dq_reason`.'));

export const qualityRoutes: Routes = (api, { database, log, topics }) => {
  api.get(
    '/quality',
    {
      schema: {
        summary: 'What became of every record, and dead letters, late events and duplicates over time',
        querystring: Type.Object({ minutes: Minutes(DAY_MINUTES) }),
        response: { 200: Quality },
      },
    },
    async ({ query }) => {
      const [accounts, reasons, history] = await Promise.all([
        readAccounts(database),
        countDeadLetters(database),
        readHistory(database, query.minutes * 60_000),
      ]);
      return { accounts, reasons, history };
    },
  );

  api.get(
    '/dead-letters',
    {
      schema: {
        summary: 'The dead letters that have not been replayed, newest first',
        querystring: Type.Object({ reason, ...pageQuery }),
        response: { 200: DeadLetterPage },
      },
    },
    async ({ query: { reason, limit, cursor } }) => {
      const found = await listDeadLetters(database, { reason, before: readIdCursor(cursor), limit: limit + 1 });
      const { rows, next } = pageOf(found, limit, ({ id }) => [id]);
      return { dead_letters: rows, next };
    },
  );

  api.post(
    '/dead-letters/replay',
    {
      schema: {
        summary: 'Sends dead letters through again: all of them, unless narrowed. Safe to repeat',
        body: Body({ reason, ids: Type.Optional(Type.Array(GivenId, { minItems: 1, maxItems: 1000 })) }),
        response: { 200: Type.Object({ replayed: Count('How many were sent.') }) },
      },
    },
    async ({ body }) => ({ replayed: await replayDeadLetters(database, log, topics.events, body) }),
  );
};

async function readHistory(database: Queryable, spanMs: number): Promise<Quality['history']> {
  const stepMs = Math.max(LEAST_STEP_MS, spanMs / STEPS);
  const steps = Math.ceil(spanMs / stepMs);
  const from = new Date(windowStart(Date.now(), stepMs) - (steps - 1) * stepMs);
  const reasons = await database.query<{ name: string }>(
    `select distinct name from spikewatch_positions, jsonb_object_keys(totals) name where starts_with(name, $1) order by 1`,
    [REASON_PREFIX],
  );
  // A sum for each name that has ever been counted is several times cheaper than unpacking every summary.
  const names = ['late', 'duplicates', ...reasons.map(({ name }) => name)];
  const rows = await database.query<{ start: Date; sums: (number | null)[] }>(
    `select date_bin($2::interval, committed_at, $1) as start,
            array[${names.map((_, index) => `sum((counts -> $${index + 3}::text)::float8)`)}] as sums
     from spikewatch_batches
     where committed_at >= $1 and stage in ('validator', 'aggregator') and counts ?| '{dead_lettered,late,duplicates}'
     group by 1`,
    [from, `${stepMs} ms`, ...names],
  );
  const sumsAt = new Map(rows.map(({ start, sums }) => [(start.getTime() - from.getTime()) / stepMs, sums]));
  const [late, duplicates, ...byReason] = names.map((_, index) =>
    Array.from({ length: steps }, (_, step) => sumsAt.get(step)?.[index] ?? 0),
  );
  const dead_letters = reasons
    .map(({ name }, index) => ({ dq_reason: name.slice(REASON_PREFIX.length), counts: byReason[index] }))
    .filter(({ counts }) => counts.some((count) => count > 0));
  return { from, step_seconds: stepMs / 1000, dead_letters, late, duplicates };
}
