import { DEFAULT_RULES, type EventRules, type Fate } from '@spikewatch/events';
import { chooseFields, type ChosenFields, type FieldFlags } from './choose-fields';
import { rowReaderFor, type FormatOptions } from './formats';
import { Normaliser } from './normaliser';
import { countReader } from './numbers';
import type { Fields, Row } from './row';
import { Sample, valueAt } from './sample';
import { openSource, type Source } from './source';
import { timeReaderFor, type TimeOptions } from './time-reader';

export type ReadOptions = FormatOptions & FieldFlags & TimeOptions;

export interface EventFile {
  name: string;
  /** Such as "CSV with semicolons, gzipped". */
  description: string;
  /** What a row's `line` counts. */
  unit: 'line' | 'row';
  /** The name of the field that was chosen for each part. */
  fields: Partial<Record<'user' | 'time' | 'type' | 'item' | 'event id' | 'count', string>>;
  /** What was assumed. Reading may add more. */
  notes: ReadonlySet<string>;
  /** May be called once. */
  rows(): AsyncIterable<Row[]>;
  fateOf(row: Row): Fate;
  /** Quicker, for a caller that has no use for the event's attributes. */
  bareFateOf(row: Row): Fate;
  /** How many events a valid row stands for; undefined if its count is unreadable. */
  countOf(row: Row): number | undefined;
  /** What to post to ingest for this row, be it good or bad. */
  lineFor(row: Row): string;
  /** The share read so far, if the size is known. */
  progress(): number | undefined;
  close(): void;
}

/** Works out how to read a file (`-` is standard input). Throws FlagNeeded where only the user can tell. */
export async function openEventFile(
  path: string,
  options: ReadOptions = {},
  rules: EventRules = DEFAULT_RULES,
): Promise<EventFile> {
  const source = await openSource(path);
  try {
    return await eventFileOf(source, options, rules);
  } catch (error) {
    source.close();
    throw error;
  }
}

async function eventFileOf(source: Source, options: ReadOptions, rules: EventRules): Promise<EventFile> {
  const notes = new Set<string>();
  const reader = await rowReaderFor(source, options, notes);
  const sample = await Sample.of(reader);
  if (sample.records.length === 0) {
    const [first] = sample.rows;
    const cause = first ? ` Line ${first.line}: ${first.fault ?? 'The record is not an object.'}` : '';
    throw new Error(`${source.name}, read as ${reader.description}, has no records.${cause}`);
  }
  const fields = chooseFields(sample, options, rules, reader.format.startsWith('json'));
  const times = await timeReaderFor({ reader, sample, notes }, fields, options, rules.timeZone);
  const normaliser = new Normaliser(fields, times, rules, options, reader.format);
  const { count } = fields;
  const readCount = countReader(count?.values ?? [], notes);

  return {
    name: source.name,
    description: reader.description + (source.isGzipped ? ', gzipped' : ''),
    unit: reader.format === 'parquet' ? 'row' : 'line',
    fields: namesOf(fields),
    notes,
    rows: () => reader.rows(true),
    fateOf: (row) => normaliser.fateOf(row),
    bareFateOf: (row) => normaliser.bareFateOf(row),
    countOf: (row) => (count ? readCount(valueAt(row.value as Fields, count.path)) : 1),
    lineFor: (row) => normaliser.lineFor(row),
    progress: reader.progress ?? source.progress,
    close: source.close,
  };
}

const namesOf = ({ user, time, clock, type, item, eventId, count }: ChosenFields): EventFile['fields'] => ({
  user: user?.name,
  time: clock ? `${time.name},${clock.name}` : time.name,
  type: type?.name,
  item: item?.name,
  'event id': eventId?.name,
  count: count?.name,
});
