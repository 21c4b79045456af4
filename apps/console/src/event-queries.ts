import { LIMITS } from '@spikewatch/events';
import type { Database, Queryable } from '@spikewatch/store';
import { newestEventTime } from './activity';
import { fromMicros, MICROS, pageOf, readCursor, toMicros } from './cursor';
import type { SpannedIncident } from './incident-queries';
import { byTime, byUser, during, eventOrder } from './indexes';
import type { Breakdown } from './schemas/incidents';
import type { StoredEvent } from './schemas/users';

const BREAKDOWN_EVENTS = 5000;
const TOP = 6;
const SAMPLE_EVENTS = 20_000;
/** An event may carry half a megabyte of attributes, and a page a thousand events. */
const ATTRIBUTE_CHARACTERS = 2000;
/** A search for one user may step through every minute in its range, so the recent past is tried first. */
const REACHES_MS = [1, 8, 64].map((days) => days * 86_400_000);
const ALL_TIME = { from: new Date('0001-01-01Z'), to: new Date(Date.UTC(LIMITS.endYear + 1)) };
const ROW_ADDRESS = /^\(\d{1,9},\d{1,4}\)$/;

/** What an incident's events are made of. Of the whole stream, those of its worst window. */
export async function breakDown(database: Database, incident: SpannedIncident): Promise<Breakdown> {
  const { user_id, span, window_start, window_seconds } = incident;
  const top = (column: string) =>
    `(select coalesce(json_agg(shares), '[]') from (
        select ${column} as value, count(*) from behind group by 1 order by 2 desc, 1 limit ${TOP}) shares)`;
  const sql = (rest: string) =>
    `with behind as (
       select user_id, event_type, item_id from user_events
       where ${during('event_timestamp', '$1', '$2')} ${rest} limit ${BREAKDOWN_EVENTS})
     select count(*) as events, count(*) = ${BREAKDOWN_EVENTS} as partial, count(distinct item_id) as distinct_items,
            ${top('event_type')} as event_types, ${top('item_id')} as items, ${top('user_id')} as users
     from behind`;
  const windowEnd = new Date(window_start.getTime() + window_seconds * 1000);
  const [breakdown] = await (user_id === null
    ? byTime(database, (connection) => connection.query<Breakdown>(sql(''), [window_start, windowEnd]))
    : byUser(database, async (connection) => {
        const ofUser = `and user_id = $3 order by ${await eventOrder(connection, 'asc')}`;
        return connection.query<Breakdown>(sql(ofUser), [span.from, span.to, user_id]);
      }));
  return breakdown;
}

export interface EventFilter {
  userId: string;
  from?: Date;
  to?: Date;
  limit: number;
  cursor?: string;
}

export async function listEvents(
  database: Database,
  filter: EventFilter,
): Promise<{ events: StoredEvent[]; next: string | null }> {
  const { limit } = filter;
  const { rows, next } = pageOf(await newestEvents(database, { ...filter, limit: limit + 1 }), limit, (row) => [
    row.micros,
    row.address,
  ]);
  return { events: rows, next };
}

export const lastSeen = async (database: Database, userId: string): Promise<Date | null> =>
  (await newestEvents(database, { userId, limit: 1 }))[0]?.event_timestamp ?? null;

function newestEvents(database: Database, { userId, from = ALL_TIME.from, to, limit, cursor }: EventFilter) {
  // Events have no key, so those of one instant are told apart by where they lie.
  const [micros, address] = readCursor(cursor, MICROS, ROW_ADDRESS) ?? [];
  const before = micros ? new Date(Math.floor(Number(micros) / 1000) + 1) : to;
  return byUser(database, async (connection) => {
    const sql = `select event_timestamp, event_type, item_id, event_id, ${toMicros('event_timestamp')} as micros,
        left(nullif(attributes, '{}')::text, ${ATTRIBUTE_CHARACTERS}) as attributes, address::text
      from (select *, ctid as address from user_events
            where user_id = $1 and ${during('event_timestamp', '$2', '$3')}
              and ($4::text is null or (event_timestamp, ctid) < (${fromMicros('$4')}, $5::tid))
            order by ${await eventOrder(connection, 'desc')}, ctid desc limit $6) page`;
    const search = (since: Date) =>
      connection.query<StoredEvent & { micros: string; address: string }>(sql, [
        userId,
        since,
        before ?? ALL_TIME.to,
        micros,
        address,
        limit,
      ]);
    const newest = before?.getTime() ?? (await newestEventTime(connection)) ?? Date.now();
    for (const reachMs of REACHES_MS.filter((ms) => newest - ms > from.getTime())) {
      const found = await search(new Date(newest - reachMs));
      if (found.length === limit) return found;
    }
    return search(from);
  });
}

/** Counting every user would read the whole table, so this reads a fixed number of its pages. */
export function busiestUsers(database: Queryable, eventsStored: number): Promise<{ user_id: string; share: number }[]> {
  return database.query(
    `select user_id, (count(*) / sum(count(*)) over ())::float8 as share
     from user_events tablesample system ($1) repeatable (0) group by 1 order by 2 desc, 1 limit 20`,
    [Math.min(100, (100 * SAMPLE_EVENTS) / Math.max(1, eventsStored))],
  );
}
