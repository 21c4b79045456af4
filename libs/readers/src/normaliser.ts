import {
  EventParser,
  type EventRules,
  ExactNumber,
  exceedsBytes,
  type Fate,
  isEmpty,
  LIMITS,
  parseTimestamp,
  TypedTime,
  type UserEvent,
} from '@spikewatch/events';
import { stringify } from 'lossless-json';
import type { ChosenFields, FieldFlags } from './choose-fields';
import { JsonRow } from './json';
import { isPlainObject, type Fields, type Format, type Row } from './row';
import { valueAt } from './sample';
import type { TimeReader } from './time-reader';

/** How databases and spreadsheets write "no value". */
const NULL_MARKS = new Set(['NULL', 'null', '\\N', 'NaN', 'nan', 'N/A', 'n/a', '#N/A', '-']);
/** Escaping may make a character six bytes long. */
const LONGEST_UNREADABLE = Math.floor(LIMITS.recordBytes / 6) - 100;

interface Move {
  from: string[];
  to: string;
  /** A guessed field stays an attribute where it would get its event rejected. */
  mostBytes?: number;
}

const unreadable = (detail: string): Fate => ({ kind: 'rejected', reason: 'invalid_json', detail });

/** Renames a file's fields to those that ingest expects. `detect` and `send` see rows only through this. */
export class Normaliser {
  readonly #parser: EventParser;
  readonly #moves: Move[] = [];
  /** Keys that are moved, and keys that ingest would take for a part of the event though another field was chosen. */
  readonly #moved = new Set<string>();
  readonly #displaced = new Set(['__proto__']);
  readonly #isTable: boolean;
  readonly #isAsIs: boolean;
  /** Reads the fields where the file has them, if that comes to the same as moving them. */
  readonly #inPlace: EventParser | undefined;

  constructor(
    private readonly fields: ChosenFields,
    private readonly times: TimeReader,
    private readonly rules: EventRules,
    flags: FieldFlags,
    format: Format,
  ) {
    this.#parser = new EventParser(rules);
    this.#isTable = format === 'csv' || format === 'tsv';
    const staying: string[] = [];
    const parts = [
      [fields.user, rules.userFields, flags.user, undefined],
      [fields.type, rules.typeFields, flags.type, LIMITS.typeBytes],
      [fields.item, rules.itemFields, flags.item, LIMITS.itemBytes],
      [fields.eventId, rules.eventIdFields, undefined, LIMITS.idBytes],
    ] as const;
    for (const [field, names, flag, mostBytes] of parts) {
      const understood = flag
        ? names.slice(0, 1)
        : field === fields.user
          ? [...names, ...rules.userFallbackFields]
          : names;
      if (!field || names.length === 0) continue;
      if (understood.includes(field.name)) {
        staying.push(field.name);
        continue;
      }
      this.#moves.push({ from: field.path, to: names[0], mostBytes: flag ? undefined : mostBytes });
      for (const name of names) this.#displaced.add(name);
    }
    const isTimeUnderstood = rules.timeFields.slice(0, flags.time ? 1 : undefined).includes(fields.time.name);
    if (!isTimeUnderstood) for (const name of rules.timeFields) this.#displaced.add(name);
    for (const path of [fields.time.path, fields.clock?.path, ...this.#moves.map(({ from }) => from)]) {
      if (path?.length === 1) this.#moved.add(path[0]);
    }
    // A field may serve two parts, and stay where it is for one of them.
    for (const name of staying) this.#moved.delete(name);
    const isMapped = this.#moves.length > 0 || !isTimeUnderstood || times.isSpecial || !fields.user;
    this.#isAsIs = format.startsWith('json') && !isMapped;
    this.#inPlace = this.#isAsIs ? this.#parser : this.#parserInPlace();
  }

  /** As `fateOf`, and quicker, but the event's attributes may be under other names. */
  bareFateOf(row: Row): Fate {
    const fate = row instanceof JsonRow ? this.#inPlace?.parseText(row.text, Infinity) : undefined;
    return fate === undefined || fate.kind === 'rejected' ? this.fateOf(row) : fate;
  }

  /** Times in the future pass: only ingest knows when an event arrives. */
  fateOf({ text, value, fault }: Row): Fate {
    if (fault !== undefined) return unreadable(fault);
    if (exceedsBytes(text, LIMITS.recordBytes)) return this.#parser.parseText(text, Infinity);
    return (
      this.#fateAsIs(value) ?? this.#inFilesNames(this.#parser.parseObject(this.#mapped(value as Fields), Infinity))
    );
  }

  /** One JSON line to which ingest gives the same fate. */
  lineFor(row: Row): string {
    const line = this.#wholeLineFor(row);
    if (line !== undefined && !exceedsBytes(line, LIMITS.recordBytes)) return line;
    // Not JSON, so that it becomes a dead letter, yet closed, so that it cannot run into the next line.
    return `{unreadable line ${row.line}: ${JSON.stringify((row.text || line || '').slice(0, LONGEST_UNREADABLE))}}`;
  }

  #parserInPlace(): EventParser | undefined {
    const { fields, rules } = this;
    const isTimePlain = !this.times.isSpecial && parseTimestamp(fields.time.values[0], rules.timeZone) !== undefined;
    if (!isTimePlain || !fields.user || rules.requiredFields.length > 0) return undefined;
    const inPlace = (names: readonly string[]) =>
      names.flatMap((name) => {
        const move = this.#moves.find(({ to }) => to === name);
        const [key] = name.split('.');
        if (move) return move.from.join('.');
        return [name, key].some((one) => this.#moved.has(one) || this.#displaced.has(one)) ? [] : name;
      });
    return new EventParser({
      ...rules,
      userFields: inPlace(rules.userFields),
      userFallbackFields: inPlace(rules.userFallbackFields),
      timeFields: [fields.time.name],
      typeFields: inPlace(rules.typeFields),
      itemFields: inPlace(rules.itemFields),
      eventIdFields: inPlace(rules.eventIdFields),
    });
  }

  #wholeLineFor({ text, value }: Row): string | undefined {
    if (!isPlainObject(value) || exceedsBytes(text, LIMITS.recordBytes)) return undefined;
    if (this.#fateAsIs(value)) return text.includes('\n') ? text.replace(/\n\s*/g, '') : text;
    const record = this.#mapped(value);
    const fate = this.#parser.parseObject(record, Infinity);
    if (fate.kind === 'valid') return this.#eventJson(fate.event);
    if (fate.kind === 'rejected' && fate.reason === 'too_deeply_nested') return undefined;
    return stringify(record, (_, member) => (member instanceof TypedTime ? String(member) : member));
  }

  #inFilesNames(fate: Fate): Fate {
    if (fate.kind !== 'rejected' || !/user_id|timestamp/.test(fate.reason)) return fate;
    const { name = '' } = (fate.reason.endsWith('user_id') ? this.fields.user : this.fields.time) ?? {};
    const detail = fate.detail.replace(/"[^"]*"/, () => JSON.stringify(name));
    return { ...fate, detail: detail.replace(/an epoch time .*/, 'a real date and time.') };
  }

  /** Undefined if the record needs mapping. */
  #fateAsIs(value: unknown): Fate | undefined {
    if (!this.#isAsIs && isPlainObject(value)) return undefined;
    const fate = this.#parser.parseObject(value, Infinity);
    if (fate.kind !== 'rejected' || fate.reason !== 'invalid_timestamp') return fate;
    return this.times.read(this.times.valueOf(value as Fields)) === undefined ? fate : undefined;
  }

  #mapped(record: Fields): Fields {
    const [userKey, timeKey] = [this.rules.userFields[0], this.rules.timeFields[0]];
    const mapped: Fields = {};
    for (const key in record) {
      if (!this.#moved.has(key)) mapped[this.#displaced.has(key) ? `source_${key}` : key] = record[key];
    }
    for (const { from, to, mostBytes } of this.#moves) {
      const value = valueAt(record, from);
      if (isEmpty(value)) continue;
      const isUnfit =
        mostBytes && (isPlainObject(value) || Array.isArray(value) || exceedsBytes(String(value), mostBytes));
      if (!isUnfit) mapped[to] = value;
      else if (from.length === 1) mapped[from[0]] = value;
    }
    const time = this.times.valueOf(record);
    const ms = this.times.read(time);
    mapped[timeKey] = ms === undefined ? time : new TypedTime(ms);
    // Totals of the whole stream have no user, but pass through the same checks.
    if (!this.fields.user) mapped[userKey] = '*';
    else if (this.#isTable && typeof mapped[userKey] === 'string') mapped[userKey] = userInCell(mapped[userKey]);
    return mapped;
  }

  #eventJson({ userId, time, type, item, eventId, attributes }: UserEvent): string {
    const { userFields, timeFields, typeFields, itemFields, eventIdFields } = this.rules;
    const member = ([name]: readonly string[], text: string) =>
      text === '' ? '' : `,${JSON.stringify(name)}:${JSON.stringify(text)}`;
    const members =
      member(userFields, userId) +
      member(timeFields, String(new TypedTime(time))) +
      member(typeFields, type) +
      member(itemFields, item) +
      member(eventIdFields, eventId);
    return `{${members.slice(1)}${attributes === '{}' ? '}' : `,${attributes.slice(1)}`}`;
  }
}

/** As a number, 12.0 is the user 12, and an id that a spreadsheet has rounded to 1.23457E+17 is rejected. */
function userInCell(cell: string): unknown {
  if (NULL_MARKS.has(cell)) return undefined;
  return /^[1-9](\d*\.0+|[.,]\d+E\+\d+)$/.test(cell) ? new ExactNumber(cell.replace(',', '.')) : cell;
}
