import type { FeedReport } from '@spikewatch/detection';
import type { Finding } from '@spikewatch/incidents';
import type { LogRecord, NewRecord } from '@spikewatch/log';
import { FatalError } from '@spikewatch/store';
import { ByteReader, ByteWriter, type TextColumn } from '@spikewatch/windows';

/** The first byte of every record on the private topics. A JSON head follows, and then the columns. */
export const MESSAGE_VERSION = 1;

/** A place in a stage's input, by which the next stage knows a repeat. Compared part by part. */
export type Place = readonly number[];

export function isAfter(place: Place, seen: Place | undefined): boolean {
  if (!seen) return true;
  const differsAt = place.findIndex((part, index) => part !== seen[index]);
  return differsAt >= 0 && place[differsAt] > seen[differsAt];
}

export interface Forget {
  type: 'forget';
  userId: string;
  requestId: string;
}

/** An operator's request. It travels through the log like an event, so that a replay agrees. */
export type Command = { type: 'expect'; userId: string | null; windowMs: number; count: number } | Forget;

/** The aggregator only passes texts on, so it takes and gives them as bytes. The other stages use strings. */
export interface EventColumns<Texts = TextColumn> {
  /** In the source partition. */
  offsets: ArrayLike<number>;
  times: ArrayLike<number>;
  users: Texts;
  types: Texts;
  items: Texts;
  eventIds: Texts;
  attributes: Texts;
}

/** Validator to aggregator: one shard's share of a stretch of one source partition. */
export interface ValidEvents {
  type: 'events';
  source: number;
  sourceCount: number;
  generation: number;
  /** The stretch ends before this offset. */
  until: number;
  watermark: number | null;
  atEnd: boolean;
  wallTime: number;
  feed?: FeedReport;
}
export type ValidMessage<Texts = TextColumn> = (ValidEvents & { events: EventColumns<Texts> }) | Command;

/** Aggregator to scorer: the events that one valid record added. */
export interface CountedEvents {
  type: 'events';
  watermark: number | null;
  caughtUp: boolean;
  feed?: FeedReport;
}
type CountedColumns<Texts> = Pick<EventColumns<Texts>, 'users' | 'times' | 'types'>;
export type CountedMessage<Texts = TextColumn> = { place: Place } & (
  (CountedEvents & { events: CountedColumns<Texts> }) | Command
);

/** Scorer to alert. After `fresh_start` the scorer knows of no earlier incident, so it will calm none. */
export type FindingBody = Finding | Forget | { type: 'fresh_start' };
export type FindingMessage = { place: Place } & FindingBody;

export function encodeValid(message: ValidMessage<string[]>): NewRecord {
  if (message.type !== 'events') return seal(begin(message));
  const { events, ...head } = message;
  const writer = begin(head).numbers(events.offsets).numbers(events.times);
  for (const column of [events.users, events.types, events.items, events.eventIds, events.attributes])
    writer.texts(column);
  return seal(writer);
}

export function decodeValid(record: LogRecord): ValidMessage {
  const reader = open(record);
  const message = reader.json<ValidMessage>();
  if (message.type !== 'events') return message;
  const [offsets, times] = [reader.numbers(), reader.numbers()];
  const [users, types, items, eventIds, attributes] = [0, 1, 2, 3, 4].map(() => reader.column());
  message.events = { offsets, times, users, types, items, eventIds, attributes };
  return message;
}

export function encodeCounted(message: CountedMessage): NewRecord {
  if (message.type !== 'events') return seal(begin(message));
  const { events, ...head } = message;
  return seal(begin(head).numbers(events.times).column(events.users).column(events.types));
}

export function decodeCounted(record: LogRecord): CountedMessage<string[]> {
  const reader = open(record);
  const message = reader.json<CountedMessage<string[]>>();
  if (message.type === 'events')
    message.events = { times: reader.numbers(), users: reader.texts(), types: reader.texts() };
  return message;
}

export const encodeFinding = (message: FindingMessage): NewRecord => seal(begin(message));
export const decodeFinding = (record: LogRecord): FindingMessage => open(record).json();

const VERSION_BYTE = Uint8Array.of(MESSAGE_VERSION);
const begin = (head: object): ByteWriter => new ByteWriter().json(head);
const seal = (writer: ByteWriter): NewRecord => ({ value: writer.finish(VERSION_BYTE) });

function open({ value, offset }: LogRecord): ByteReader {
  if (value?.[0] === MESSAGE_VERSION) return new ByteReader(value.subarray(1));
  throw new FatalError(
    `The record at offset ${offset} of a private topic has format ${value?.[0]}, but this Spikewatch knows only ` +
      `${MESSAGE_VERSION}. Upgrade this service, and let nothing but Spikewatch write to its private topics.`,
  );
}
