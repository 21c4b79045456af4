import { isEmpty, parseTimestamp, TypedTime } from '@spikewatch/events';
import type { ChosenFields } from './choose-fields';
import { dayAndMonth, fromCompact, joinDateAndClock, toIso, type DateOrder } from './dates';
import { plainNumber, provenDecimalMark } from './numbers';
import { FlagNeeded, isPlainObject, shareOf, type Fields, type RowReader } from './row';
import { valueAt, type Sample } from './sample';

const DAY_MS = 86_400_000;
/** Spreadsheets count days from the end of 1899; these are 1990 and 2060. */
const SERIAL = { of1970: 25_569, from: 32_874, to: 58_441 };
const ENOUGH_EVIDENCE = 200;

export interface TimeOptions {
  dateOrder?: DateOrder;
  /** For times that name no zone. */
  timezone?: string;
}

export interface TimeReader {
  /** What the record has for a time. */
  valueOf(record: Fields): unknown;
  /** Epoch milliseconds. */
  read(value: unknown): number | undefined;
  /** Ingest would read the values otherwise, if at all. */
  isSpecial: boolean;
}

/** Settles what is a matter of the whole column: the order of day and month, and what a bare number means. */
export async function timeReaderFor(
  { reader, sample, notes }: { reader: RowReader; sample: Sample; notes: Set<string> },
  { time, clock }: ChosenFields,
  options: TimeOptions,
  usualZone: string,
): Promise<TimeReader> {
  const zone = options.timezone ?? usualZone;
  const valueOf = (record: Fields) => {
    const value = valueAt(record, time.path);
    if (!clock || isEmpty(value)) return value;
    return joinDateAndClock(String(value), String(valueAt(record, clock.path) ?? 'and no time of day'));
  };
  const texts = sample.records.map(valueOf).flatMap((value) => (isEmpty(value) ? [] : String(value)));
  const mostly = (test: (text: string) => unknown) => shareOf(texts, (text) => Boolean(test(text))) > 0.5;
  if (mostly((text) => /^\d[.,]\d{1,5}E\+\d+$/.test(text))) {
    throw new Error(`A spreadsheet has rounded the times, as in ${texts[0]}. Export them again with all their digits.`);
  }

  const decimalMark = provenDecimalMark(texts);
  const serialOf = (text: string) => Number(plainNumber(text, decimalMark));
  const isSerial = mostly((text) => serialOf(text) >= SERIAL.from && serialOf(text) < SERIAL.to);
  const isCompact = mostly(fromCompact);
  const order = options.dateOrder ?? (mostly(dayAndMonth) ? await settleDateOrder(reader, valueOf) : undefined);
  if (isSerial) notes.add("The times are read as a spreadsheet's day numbers.");
  if (order && !options.dateOrder) notes.add(`Dates are read with the ${order === 'dmy' ? 'day' : 'month'} first.`);

  function readText(text: string): number | undefined {
    if (isSerial && serialOf(text) < 10 * SERIAL.to) {
      const ms = (serialOf(text) - SERIAL.of1970) * DAY_MS;
      // A day's fraction is written with few digits, and so falls just beside the second that it stands for.
      const second = Math.round(ms / 1000) * 1000;
      return parseTimestamp(new TypedTime(Math.abs(ms - second) < 50 ? second : Math.round(ms), true), zone);
    }
    const respelled = () => toIso(text, order, options.timezone !== undefined) ?? plainNumber(text, decimalMark);
    return parseTimestamp((isCompact && fromCompact(text)) || text, zone) ?? parseTimestamp(respelled(), zone);
  }

  // Neighbouring rows often have the same time.
  let lastText: string | undefined;
  let lastTime: number | undefined;
  function read(value: unknown): number | undefined {
    if (typeof value !== 'string' && !isSerial && !isCompact) return parseTimestamp(value, zone);
    if (String(value) !== lastText) lastTime = readText((lastText = String(value)));
    return lastTime;
  }

  if (mostly((text) => /^[\d.]+$/.test(text) && (read(text) ?? Infinity) < 3 * 365 * DAY_MS)) {
    notes.add('The times are small numbers, which are read as seconds since 1970.');
  }
  return { valueOf, read, isSpecial: isSerial || isCompact || clock !== undefined || zone !== usualZone };
}

/** Reads on until enough dates have a day past the 12th. Undefined if the order makes no difference. */
async function settleDateOrder(reader: RowReader, valueOf: TimeReader['valueOf']): Promise<DateOrder | undefined> {
  const seen = { dmy: 0, mdy: 0, either: 0 };
  const examples = { dmy: '', mdy: '', either: '' };
  for await (const rows of reader.rows(false)) {
    for (const { line, value } of rows) {
      const text = isPlainObject(value) ? String(valueOf(value)) : '';
      const [first, second] = dayAndMonth(text) ?? [0, 0];
      if (first === second || Math.min(first, second) > 12) continue;
      const kind = first > 12 ? 'dmy' : second > 12 ? 'mdy' : 'either';
      if (seen[kind]++ === 0) examples[kind] = `"${text}" on line ${line}`;
    }
    if (seen.dmy + seen.mdy >= ENOUGH_EVIDENCE) break;
  }
  if (seen.dmy > 10 * seen.mdy) return 'dmy';
  if (seen.mdy > 10 * seen.dmy) return 'mdy';
  if (seen.dmy + seen.either === 0) return undefined;
  const problem =
    seen.dmy > 0
      ? `The day comes first in ${examples.dmy}, but the month in ${examples.mdy}.`
      : `In ${examples.either}, the day or the month could come first, and no date in the file settles it.`;
  throw new FlagNeeded(`${problem} Add --date-order dmy or --date-order mdy.`);
}
