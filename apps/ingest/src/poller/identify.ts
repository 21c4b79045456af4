import { hash } from 'node:crypto';
import { setImmediate as yieldTurn } from 'node:timers/promises';
import { EventParser, type EventRules, parseJsonExactly } from '@spikewatch/events';

/** Other services may share this thread, and a reply can hold a long history. */
const EVENTS_PER_TURN = 500;

export interface PolledEvent {
  /** The same in every reply that holds this event. Stored, so changing how it is made would repeat events. */
  fingerprint: string;
  /** What goes to the log. */
  record: Buffer;
  /** 0 unless the event is valid. */
  time: number;
}

const digest = (content: string | Buffer) => hash('sha256', content).slice(0, 32);

const withSortedKeys = (_key: string, value: unknown) =>
  typeof value !== 'object' || value === null || Array.isArray(value)
    ? value
    : Object.fromEntries(Object.entries(value).sort(([a], [b]) => (a < b ? -1 : 1)));

/** Ignores spacing and the order of keys. */
function digestOfContent(value: Buffer): string {
  try {
    return digest(JSON.stringify(parseJsonExactly(value.toString()), withSortedKeys));
  } catch {
    return digest(value);
  }
}

/**
 * An event is known by its user and id. With no id it is known by its content and by how many of its like come before
 * it in the reply, so two equal votes stay two; and that becomes its id.
 */
export async function identify(values: Buffer[], rules: EventRules): Promise<PolledEvent[]> {
  const parser = new EventParser(rules);
  const idField = JSON.stringify(rules.eventIdFields[0]);
  const copies = new Map<string, number>();
  const events = new Map<string, PolledEvent>();
  for (const [index, value] of values.entries()) {
    if (index % EVENTS_PER_TURN === EVENTS_PER_TURN - 1) await yieldTurn();
    // With no arrival time, so that an event is known alike before and after its time has come.
    const fate = parser.parseBytes(value, Infinity);
    const event = fate.kind === 'valid' ? fate.event : undefined;
    let [fingerprint, record] = ['', value];
    if (event?.eventId) {
      fingerprint = digest(`${event.userId}\0${event.eventId}`);
    } else {
      const content = digestOfContent(value);
      const copy = copies.get(content) ?? 0;
      copies.set(content, copy + 1);
      fingerprint = copy === 0 ? content : digest(`${content} ${copy}`);
      if (event) record = Buffer.concat([value.subarray(0, -1), Buffer.from(`,${idField}:"poll-${fingerprint}"}`)]);
    }
    if (!events.has(fingerprint)) events.set(fingerprint, { fingerprint, record, time: event?.time ?? 0 });
  }
  return [...events.values()];
}
