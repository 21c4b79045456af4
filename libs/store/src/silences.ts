import type { Queryable } from './database';
import { wakeDispatchers } from './deliveries';

export interface Silence {
  id: number;
  user_id: string | null;
  pattern: string | null;
  starts_at: Date;
  ends_at: Date;
  comment: string;
  created_at: Date;
  state: 'scheduled' | 'active' | 'ended';
}

/** With neither `userId` nor `pattern` it covers everything, also incidents of the whole stream. */
export interface NewSilence {
  userId?: string;
  /** Matches a whole user id. `*` stands for any text, and every other character for itself. */
  pattern?: string;
  startsAt?: Date;
  endsAt: Date;
  comment: string;
}

/** The caller's mistake, in a sentence fit to show. */
export class InvalidSilenceError extends Error {}

const LONGEST_TEXT = 1024;

const SILENCE = `id, user_id, pattern, starts_at, ends_at, comment, created_at,
  case when ends_at <= now() then 'ended' when starts_at <= now() then 'active' else 'scheduled' end as state`;

/** SQL for whether the row `s` of spikewatch_silences is in force now for the user id that the SQL `userId` gives. */
export const silenceCovers = (userId: string): string => String.raw`(
  s.starts_at <= now() and s.ends_at > now() and (
    s.user_id is null and s.pattern is null or s.user_id = ${userId}
    or ${userId} like replace(regexp_replace(s.pattern, '[\\%_]', '\\\&', 'g'), '*', '%')))`;

export async function createSilence(db: Queryable, silence: NewSilence): Promise<Silence> {
  const mistake = mistakeIn(silence);
  if (mistake) throw new InvalidSilenceError(mistake);
  const [created] = await db.query<Silence>(
    `insert into spikewatch_silences (user_id, pattern, starts_at, ends_at, comment)
     values ($1, $2, coalesce($3, now()), $4, $5) returning ${SILENCE}`,
    [silence.userId, silence.pattern, silence.startsAt, silence.endsAt, silence.comment],
  );
  return created;
}

/** Newest first, from below the id `before`. `active` picks those that have not ended (scheduled too), or those that have. */
export function listSilences(
  db: Queryable,
  { active, before, limit }: { active?: boolean; before?: number; limit: number },
): Promise<Silence[]> {
  return db.query(
    `select ${SILENCE} from spikewatch_silences
     where ($1::boolean is null or (ends_at > now()) = $1) and ($2::bigint is null or id < $2)
     order by id desc limit $3`,
    [active, before, limit],
  );
}

/** Safe to repeat. Undefined if there is no such silence. */
export async function endSilence(db: Queryable, id: number): Promise<Silence | undefined> {
  const [ended] = await db.query<Silence>(
    `update spikewatch_silences set starts_at = least(starts_at, now()), ends_at = least(ends_at, now())
     where id = $1 returning ${SILENCE}`,
    [id],
  );
  await wakeDispatchers(db);
  return ended;
}

/** Those in force now, the longest-lasting first. Null stands for an incident of the whole stream. */
export function silencesCovering(db: Queryable, userId: string | null): Promise<Silence[]> {
  return db.query(
    `select ${SILENCE} from spikewatch_silences s where ${silenceCovers('$1::text')} order by ends_at desc, id`,
    [userId],
  );
}

function mistakeIn({ userId, pattern, startsAt, endsAt, comment }: NewSilence): string | undefined {
  if (userId !== undefined && pattern !== undefined) return 'A silence takes a user id or a pattern, not both.';
  if (userId === '' || pattern === '') return 'The user id or pattern is empty. Leave it out to silence everything.';
  for (const [name, text = ''] of Object.entries({ 'user id': userId, pattern, comment })) {
    if (text.length > LONGEST_TEXT) return `The ${name} is longer than ${LONGEST_TEXT} characters.`;
    if (text.includes('\0')) return `The ${name} contains a NUL character.`;
  }
  const [start, end] = [startsAt?.getTime() ?? Date.now(), endsAt.getTime()];
  if (!(start >= 0 && end >= 0)) return 'The start and the end must be valid times after 1970.';
  if (end <= Date.now()) return 'The end is in the past.';
  return end <= start ? 'The end must come after the start.' : undefined;
}
