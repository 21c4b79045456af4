import { type Connection, CopyRows } from '@spikewatch/store';
import type { EventColumns } from '@spikewatch/stream';
import { orderByUser } from '@spikewatch/windows';

const ROW_OVERHEAD_BYTES = 100;

export function pickEvents(events: EventColumns, keep: (index: number) => boolean): EventColumns {
  const kept: number[] = [];
  for (let index = 0; index < events.users.length; index++) if (keep(index)) kept.push(index);
  if (kept.length === events.users.length) return events;
  const pick = <T>(column: ArrayLike<T>) => kept.map((index) => column[index]);
  return {
    offsets: pick(events.offsets),
    times: pick(events.times),
    users: pick(events.users),
    types: pick(events.types),
    items: pick(events.items),
    eventIds: pick(events.eventIds),
    attributes: pick(events.attributes),
  };
}

/** Events that wait for the next commit. */
export class EventRows {
  /** Roughly what they take in memory. */
  bytes = 0;
  #parts: EventColumns[] = [];

  add(events: EventColumns, encodedBytes: number): void {
    this.#parts.push(events);
    this.bytes += encodedBytes + ROW_OVERHEAD_BYTES * events.users.length;
  }

  *times(): Iterable<number> {
    for (const { times } of this.#parts) for (let index = 0; index < times.length; index++) yield times[index];
  }

  /** Sorted by user, so that the index is visited in order. */
  copyInto(connection: Connection): Promise<void> {
    const users: string[] = [];
    const partOf: EventColumns[] = [];
    const indexOf: number[] = [];
    for (const part of this.#parts) {
      for (let index = 0; index < part.users.length; index++) {
        users.push(part.users[index]);
        partOf.push(part);
        indexOf.push(index);
      }
    }
    // Postgres parses each value that it is sent, but not a default.
    const hasAttributes = this.#parts.some(({ attributes }) => attributes.some((json) => json !== '{}'));
    const rows = new CopyRows();
    for (const at of orderByUser(users)) {
      const [part, index] = [partOf[at], indexOf[at]];
      rows.row(hasAttributes ? 6 : 5);
      rows.timestamp(part.times[index]);
      rows.text(users[at]);
      rows.text(part.types[index]);
      rows.text(part.items[index]);
      rows.text(part.eventIds[index]);
      if (hasAttributes) rows.jsonb(part.attributes[index]);
    }
    this.#parts = [];
    return rows.copyInto(
      connection,
      `user_events (event_timestamp, user_id, event_type, item_id, event_id${hasAttributes ? ', attributes' : ''})`,
    );
  }
}
