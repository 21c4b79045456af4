import { EventParser, type EventRules } from '@spikewatch/events';
import type { ServiceContext } from '@spikewatch/service';
import { minuteOf, pause, PostgresLedger } from '@spikewatch/store';

const LOOK_AGAIN_MS = 200;

/** Resolves once all that the events topic holds now has been stored or dropped. `onWait` runs while it has not. */
export async function awaitStoring(
  { log, database, topics }: ServiceContext,
  stop: AbortSignal,
  onWait: () => Promise<unknown>,
): Promise<void> {
  const ledger = new PostgresLedger(database);
  for (const [stage, topic] of Object.entries({ validator: topics.events, aggregator: topics.valid })) {
    const bounds = await log.bounds(topic);
    const isBehind = async () =>
      (await ledger.positions(stage)).some(({ partition, nextOffset }) => nextOffset < bounds[partition]?.end);
    while (await isBehind()) {
      await onWait();
      await pause(LOOK_AGAIN_MS, stop);
      stop.throwIfAborted();
    }
  }
}

/** The records that are not in user_events. Each valid one must have an id. */
export async function notStored({ database }: ServiceContext, records: Buffer[], rules: EventRules): Promise<Buffer[]> {
  const parser = new EventParser(rules);
  const events = records.map((record) => {
    const fate = parser.parseBytes(record, Infinity);
    return fate.kind === 'valid' ? fate.event : undefined;
  });
  const [from, to] = [`(given.time - interval '1 ms')`, `(given.time + interval '1 ms')`];
  const missing = await database.query<{ place: number }>(
    `select place from unnest($1::text[], $2::text[], $3::timestamptz[]) with ordinality given (who, id, time, place)
     where (select true from user_events
            where user_id = who and event_id = id and event_timestamp between ${from} and ${to}
              and ${minuteOf('event_timestamp')} between ${minuteOf(from)} and ${minuteOf(to)} limit 1) is null
     order by 1`,
    [
      events.map((event) => event?.userId),
      events.map((event) => event?.eventId),
      events.map((event) => event && new Date(event.time)),
    ],
  );
  return missing.map(({ place }) => records[place - 1]);
}
