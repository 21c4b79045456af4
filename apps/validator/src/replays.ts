import type { LogRecord } from '@spikewatch/log';
import type { Queryable, StagePosition } from '@spikewatch/store';
import { REPLAY_HEADER } from '@spikewatch/stream';

export const isReplay = (record: LogRecord): boolean => record.headers?.[REPLAY_HEADER] !== undefined;

/**
 * Finds the replayed records that count. A dead letter can be sent again any number of times; the first record to be
 * read claims it for good, and gets the same answer when it is read again after a crash.
 */
export async function claimReplays(
  database: Queryable,
  source: StagePosition,
  replays: LogRecord[],
): Promise<Set<number>> {
  const place = (offset: number) => `${source.generation}/${source.partition}/${offset}`;
  const tickets = replays.map(({ headers }) => headers?.[REPLAY_HEADER] ?? '');
  const ids = tickets.map((ticket) => (/^\d{1,15}$/.test(ticket) ? ticket : '0'));
  const claims = await database.query<{ replayed_from: string }>(
    `update dead_letters
     set replayed_at = coalesce(replayed_at, now()), replayed_from = coalesce(replayed_from, claim.place)
     from (select distinct on (id) id, place
           from unnest($1::bigint[], $2::text[]) with ordinality as sent (id, place, turn) order by id, turn) claim
     where dead_letters.id = claim.id returning replayed_from`,
    [ids, replays.map(({ offset }) => place(offset))],
  );
  const winners = new Set(claims.map((claim) => claim.replayed_from));
  return new Set(replays.map(({ offset }) => offset).filter((offset) => winners.has(place(offset))));
}
