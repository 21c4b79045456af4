import { deserialize, serialize } from 'node:v8';

/** Events as columns, with only what detection needs. */
export class EventBlock {
  times: number[] = [];
  users: string[] = [];
  types: string[] = [];
  eventIds: string[] = [];
  counts: number[] = [];

  push(time: number, user: string, type: string, eventId: string, count: number): void {
    this.times.push(time);
    this.users.push(user);
    this.types.push(type);
    this.eventIds.push(eventId);
    this.counts.push(count);
  }

  pushFrom(other: EventBlock, at: number): void {
    this.push(other.times[at], other.users[at], other.types[at], other.eventIds[at], other.counts[at]);
  }

  /** Packed bytes live no longer than the process, so they need no version. */
  pack(): Buffer {
    const { times, users, types, eventIds, counts } = this;
    return serialize([times, users, ...[types, eventIds, counts].map(oneIfAllAlike)]);
  }

  static unpack(bytes: Buffer): EventBlock {
    const [times, users, ...others] = deserialize(bytes) as unknown[][];
    const [types, eventIds, counts] = others.map((column) =>
      column.length === times.length ? column : new Array(times.length).fill(column[0]),
    );
    return Object.assign(new EventBlock(), { times, users, types, eventIds, counts });
  }
}

const oneIfAllAlike = (column: unknown[]) => (column.every((value) => value === column[0]) ? [column[0]] : column);
