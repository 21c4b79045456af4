import { badRequest } from './errors';

/** SQL for a time as whole microseconds, which a Date would round, and the way back. */
export const toMicros = (time: string): string => `(extract(epoch from ${time}) * 1e6)::bigint::text`;
export const fromMicros = (micros: string): string =>
  `(timestamptz 'epoch' + (${micros}::text || ' microseconds')::interval)`;

export const MICROS = /^-?\d{1,16}$/;

/** The parts of a cursor, each checked against its pattern. */
export function readCursor(cursor: string | undefined, ...patterns: RegExp[]): string[] | undefined {
  if (!cursor) return undefined;
  const parts = Buffer.from(cursor, 'base64url').toString().split('\0');
  if (parts.length === patterns.length && parts.every((part, index) => patterns[index].test(part))) return parts;
  throw badRequest('The cursor is not one that this route gave out. Pass `next` on unchanged.');
}

export const readIdCursor = (cursor: string | undefined): number | undefined =>
  readCursor(cursor, /^\d{1,15}$/)?.map(Number)[0];

/** Takes the rows of a query for `limit + 1`, so that the last page is known to be the last. */
export function pageOf<Row>(
  rows: Row[],
  limit: number,
  placeOf: (row: Row) => (string | number)[],
): { rows: Row[]; next: string | null } {
  const next = rows.length > limit ? Buffer.from(placeOf(rows[limit - 1]).join('\0')).toString('base64url') : null;
  return { rows: rows.slice(0, limit), next };
}
