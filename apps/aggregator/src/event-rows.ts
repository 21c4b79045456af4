import { type Connection, CopyRows } from '@spikewatch/store';
import type { EventColumns } from '@spikewatch/stream';
import { orderByUser, TextColumn } from '@spikewatch/windows';

/** Beyond an event's encoded size: its places in the columns, and in the windows that it is counted in. */
const ROW_OVERHEAD_BYTES = 40;
const TEXTS = ['users', 'types', 'items', 'eventIds', 'attributes'] as const;

export function pickEvents(events: EventColumns, keep: (index: number) => boolean): EventColumns {
  const kept: number[] = [];
  for (let index = 0; index < events.users.length; index++) if (keep(index)) kept.push(index);
  if (kept.length === events.users.length) return events;
  const [offsets, times] = [events.offsets, events.times].map((column) => kept.map((index) => column[index]));
  const [users, types, items, eventIds, attributes] = TEXTS.map((name) => events[name].pick(kept));
  return { offsets, times, users, types, items, eventIds, attributes };
}

/** Events that wait for the next commit. */
export class EventRows {
  /** Roughly what they take in memory. */
  bytes = 0;
  readonly times: number[] = [];
  readonly #texts = TEXTS.map(() => new TextColumn());

  add(events: EventColumns, encodedBytes: number): void {
    for (let index = 0; index < events.times.length; index++) this.times.push(events.times[index]);
    TEXTS.forEach((name, at) => this.#texts[at].append(events[name]));
    this.bytes += encodedBytes + ROW_OVERHEAD_BYTES * events.users.length;
  }

  /** Sorted by user, so that the index is visited in order. */
  copyInto(connection: Connection): Promise<void> {
    const [users, types, items, eventIds, attributes] = this.#texts;
    // Postgres parses each value that it is sent, but not a default.
    const hasAttributes = attributes.byteLength > '{}'.length * attributes.length;
    const rows = new CopyRows();
    const order = orderByUser(users);
    for (let at = 0; at < order.length; at++) {
      const index = order[at];
      rows.row(hasAttributes ? 6 : 5);
      rows.timestamp(this.times[index]);
      rows.textAt(users, index);
      rows.textAt(types, index);
      rows.textAt(items, index);
      rows.textAt(eventIds, index);
      if (hasAttributes) rows.jsonbAt(attributes, index);
    }
    return rows.copyInto(
      connection,
      `user_events (event_timestamp, user_id, event_type, item_id, event_id${hasAttributes ? ', attributes' : ''})`,
    );
  }
}
