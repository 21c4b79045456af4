import type { UserEvent } from './event';
import { fitsDouble } from './exact-json';
import { exceedsBytes, type Fields, isEmpty, isFields } from './field';
import { LIMITS } from './limits';
import { readTime } from './timestamp';

const MOST_VALUES = 100;
const PLAIN_KEY = /^(?!__proto__$)[a-z_@$][\w@$.-]*$/i;

// These match only what is stored just as it is written, so that nothing needs decoding.
const TEXT = String.raw`"([^"\\\0-\x1f\ud800-\udfff]+)"`;
const INTEGER = String.raw`0|-?[1-9]\d{0,39}`;
const NUMBER = String.raw`${INTEGER}|-?(?:0|[1-9]\d{0,8})\.\d{0,5}[1-9]`;
const EPOCH = String.raw`[1-9]\d{0,19}(?:\.\d{1,9})?`;

/** What the general parser takes from a record, before it checks any of it. */
export type Parts = Record<'userId' | 'time' | 'type' | 'item' | 'eventId', unknown> & { attributes: string };

/**
 * The records that have the same keys as a sample, in the same order and with the same kinds of value. One regular
 * expression reads them several times faster than JSON.parse, since it builds no object.
 */
export class RecordShape {
  readonly #pattern: RegExp;
  /** The group of the pattern that has each part, or 0. */
  readonly #groups: Record<Exclude<keyof Parts, 'attributes'>, number>;
  readonly #isTimeNumber: boolean;
  /** Fixed text, with a group between each two. */
  readonly #attributes: { texts: string[]; groups: number[] };

  /** `partsOf` is shown the sample with "#1", "#2"… for its values, which tells where the general parser puts each. */
  static of(sample: Fields, partsOf: (record: Fields) => Parts): RecordShape | undefined {
    const values: unknown[] = [];
    const marked = withMarks(sample, values);
    return marked && values.length <= MOST_VALUES ? new RecordShape(marked, values, partsOf(marked)) : undefined;
  }

  private constructor(marked: Fields, values: unknown[], parts: Parts) {
    const [userId, time, type, item, eventId] = [parts.userId, parts.time, parts.type, parts.item, parts.eventId].map(
      groupOf,
    );
    const isText = (group: number) => typeof values[group - 1] === 'string';
    const pieces = parts.attributes
      .replace(/"(#\d+)"/g, (quoted, mark) => (isText(groupOf(mark)) ? quoted : mark))
      .split(/#(\d+)/);
    const groups = pieces.filter((_, at) => at % 2 === 1).map(Number);
    this.#attributes = { texts: pieces.filter((_, at) => at % 2 === 0), groups };
    this.#groups = { userId, time, type, item, eventId };
    this.#isTimeNumber = !isText(time);

    const valuePattern = (group: number) => {
      if (isText(group)) return TEXT;
      if (typeof values[group - 1] === 'boolean') return '(true|false)';
      if ([userId, type, item, eventId].includes(group)) return `(${INTEGER})`;
      return `(${groups.includes(group) ? NUMBER : EPOCH})`;
    };
    this.#pattern = new RegExp(`^${patternOf(marked, valuePattern)}[\r\n]*$`);
  }

  /** Undefined if the record has another shape or a field that is too long. The time may be out of range, or NaN. */
  read(text: string, timeZone: string): UserEvent | undefined {
    const match = this.#pattern.exec(text);
    if (match === null) return undefined;
    // Group 0 stands for a part that the shape lacks.
    match[0] = '';
    const groups = this.#groups;
    const userId = match[groups.userId];
    const type = match[groups.type];
    const item = match[groups.item];
    const eventId = match[groups.eventId];
    if (exceedsBytes(userId, LIMITS.idBytes) || exceedsBytes(eventId, LIMITS.idBytes)) return undefined;
    if (exceedsBytes(type, LIMITS.typeBytes) || exceedsBytes(item, LIMITS.itemBytes)) return undefined;
    const written = match[groups.time];
    const time = readTime(this.#isTimeNumber ? exactNumber(written) : written, timeZone);
    return { userId, time, type, item, eventId, attributes: this.#attributesOf(match) };
  }

  #attributesOf(match: string[]): string {
    const { texts, groups } = this.#attributes;
    let json = texts[0];
    for (let at = 0; at < groups.length; at++) json += match[groups[at]] + texts[at + 1];
    return json;
  }
}

const groupOf = (mark: unknown): number => (typeof mark === 'string' ? Number(mark.slice(1)) : 0);

/** Left as text if a double would change it. */
const exactNumber = (digits: string) => (digits.length < 16 || fitsDouble(digits) ? Number(digits) : digits);

/** Empty values stay, since they decide which of a field's names counts. Undefined if there is a list or an odd key. */
function withMarks(record: Fields, values: unknown[]): Fields | undefined {
  const marked: Fields = {};
  for (const [key, value] of Object.entries(record)) {
    if (!PLAIN_KEY.test(key) || Array.isArray(value)) return undefined;
    marked[key] = isFields(value) ? withMarks(value, values) : isEmpty(value) ? value : `#${values.push(value)}`;
    if (marked[key] === undefined) return undefined;
  }
  return marked;
}

function patternOf(marked: unknown, valuePattern: (group: number) => string): string {
  if (isEmpty(marked)) return JSON.stringify(marked);
  if (!isFields(marked)) return valuePattern(groupOf(marked));
  const members = Object.entries(marked).map(
    ([key, value]) => `"${key.replace(/[$.]/g, '\\$&')}": ?${patternOf(value, valuePattern)}`,
  );
  return `\\{${members.join(', ?')}\\}`;
}
