import { isUtf8 } from 'node:buffer';
import { attributesJson } from './attributes';
import type { Fate } from './event';
import { parseJsonExactly } from './exact-json';
import { describeValue, exceedsBytes, Field, isEmpty, isFields, type Fields } from './field';
import { KnownShapes } from './known-shapes';
import { LIMITS } from './limits';
import type { Parts } from './record-shape';
import { quote, Refusal, reject, rejectAsTooLarge, tooDeep } from './rejection';
import { DEFAULT_RULES, type EventRules } from './rules';
import { isInRange, readTime } from './timestamp';

const BYTE_ORDER_MARK = 0xfeff;
const FILTERED: Fate = { kind: 'filtered' };

/** Gives each record its fate, and throws for none. An `arrivedAt` of Infinity turns the check for future times off. */
export class EventParser {
  readonly #rules: EventRules;
  readonly #user: Field;
  readonly #time: Field;
  readonly #type: Field;
  readonly #item: Field;
  readonly #eventId: Field;
  readonly #required: Field[];
  readonly #knownNames: Set<string>;
  readonly #allowedTypes: Set<string>;
  readonly #keptTypes: Set<string>;
  readonly #shapes: KnownShapes;

  constructor(rules: EventRules = DEFAULT_RULES) {
    this.#rules = rules;
    this.#user = new Field([...rules.userFields, ...rules.userFallbackFields]);
    this.#time = new Field(rules.timeFields);
    this.#type = new Field(rules.typeFields);
    this.#item = new Field(rules.itemFields);
    this.#eventId = new Field(rules.eventIdFields);
    const namesByPart = new Map([
      ['user_id', rules.userFields],
      ['timestamp', rules.timeFields],
      ['event_type', rules.typeFields],
      ['item_id', rules.itemFields],
      ['event_id', rules.eventIdFields],
    ]);
    this.#required = rules.requiredFields.map((name) => new Field(namesByPart.get(name) ?? [name]));
    this.#knownNames = new Set([...namesByPart.values()].flat());
    this.#allowedTypes = new Set(rules.allowedTypes);
    this.#keptTypes = new Set(rules.keptTypes);
    this.#shapes = new KnownShapes((record) => this.#partsOf(record), rules.timeZone);
  }

  parseBytes(value: Buffer | null, arrivedAt: number): Fate {
    if (value === null) return reject('empty_record', 'The record has no value: it is a tombstone.');
    if (value.length > LIMITS.recordBytes) return rejectAsTooLarge(value.length);
    const text = value.toString();
    if (text.includes('\ufffd') && !isUtf8(value)) return reject('invalid_encoding', 'The record is not valid UTF-8.');
    return this.parseText(text, arrivedAt);
  }

  parseText(text: string, arrivedAt: number): Fate {
    const known = this.#parseKnownShape(text, arrivedAt);
    if (known) return known;
    if (exceedsBytes(text, LIMITS.recordBytes)) return rejectAsTooLarge(Buffer.byteLength(text));
    let value: unknown;
    try {
      value = parseJsonExactly(text.charCodeAt(0) === BYTE_ORDER_MARK ? text.slice(1) : text);
    } catch (error) {
      if (text.trim() === '') return reject('empty_record', 'The record is empty.');
      const { name, message } = error as Error;
      // Only a stack overflow raises a RangeError here.
      if (name === 'RangeError') return tooDeep().rejection;
      return reject('invalid_json', `The record is not valid JSON: ${message}.`);
    }
    const fate = this.parseObject(value, arrivedAt);
    if (fate.kind === 'valid') this.#shapes.learn(text, value as Fields);
    return fate;
  }

  /** Besides what JSON has, the value may hold bigint, Date, TypedTime, ExactNumber and bytes. */
  parseObject(value: unknown, arrivedAt: number): Fate {
    if (!isFields(value))
      return reject('not_an_object', `The record is ${describeValue(value)}, but must be an object.`);
    try {
      return this.#fateOf(value, arrivedAt);
    } catch (error) {
      if (error instanceof Refusal) return error.rejection;
      throw error;
    }
  }

  /** Undefined unless the record has the shape of an earlier valid one, and is not to be rejected. */
  #parseKnownShape(text: string, arrivedAt: number): Fate | undefined {
    const event = this.#shapes.read(text);
    if (!event || !this.#allows(event.type)) return undefined;
    if (!this.#keeps(event.type)) return FILTERED;
    const isTimely = isInRange(event.time) && event.time <= arrivedAt + this.#rules.maxFutureMs;
    return isTimely ? { kind: 'valid', event } : undefined;
  }

  #fateOf(record: Fields, arrivedAt: number): Fate {
    // The type comes first, since what is filtered out (heartbeats, say) often has no user.
    const type = this.#type.readText(record, LIMITS.typeBytes);
    if (!this.#allows(type)) {
      const fault = type === '' ? 'has no type' : `has the type ${quote(type)}`;
      return reject(
        'event_type_not_allowed',
        `The event ${fault}; allowed are ${this.#rules.allowedTypes.join(', ')}.`,
      );
    }
    if (!this.#keeps(type)) return FILTERED;

    const userId = this.#user.readUserId(record, LIMITS.idBytes);
    const time = this.#timeOf(record, arrivedAt);
    const item = this.#item.readText(record, LIMITS.itemBytes);
    const eventId = this.#eventId.readText(record, LIMITS.idBytes);
    for (const field of this.#required) {
      if (field.read(record) === undefined)
        return reject('missing_field', `The event has no value for ${field.label}.`);
    }
    return { kind: 'valid', event: { userId, time, type, item, eventId, attributes: this.#attributesOf(record) } };
  }

  #allows(type: string): boolean {
    return this.#allowedTypes.size === 0 || this.#allowedTypes.has(type);
  }

  #keeps(type: string): boolean {
    return this.#keptTypes.size === 0 || this.#keptTypes.has(type);
  }

  #partsOf(record: Fields): Parts {
    const fields = [this.#user, this.#time, this.#type, this.#item, this.#eventId];
    const [userId, time, type, item, eventId] = fields.map((field) => field.read(record));
    return { userId, time, type, item, eventId, attributes: this.#attributesOf(record) };
  }

  #timeOf(record: Fields, arrivedAt: number): number {
    const value = this.#time.read(record);
    if (value === undefined) throw new Refusal('missing_timestamp', `The event has no value for ${this.#time.label}.`);
    const { timeZone, maxFutureMs } = this.#rules;
    const time = readTime(value, timeZone);
    if (!isInRange(time)) {
      const wanted = Number.isNaN(time)
        ? 'an epoch time or a real date and time in ISO 8601'
        : `a time in the years 1970 to ${LIMITS.endYear - 1}`;
      throw this.#time.refuse('invalid_timestamp', value, wanted);
    }
    if (time > arrivedAt + maxFutureMs) {
      const ahead = `${Math.ceil((time - arrivedAt) / 1000)} s ahead of its arrival`;
      const detail = `The event's time, ${new Date(time).toISOString()}, is ${ahead}; the limit is ${maxFutureMs / 1000} s.`;
      throw new Refusal('future_timestamp', detail);
    }
    return time;
  }

  #attributesOf(record: Fields): string {
    let keys: string[] | undefined;
    for (const key in record) {
      const isUsed =
        key === this.#user.foundAs ||
        key === this.#time.foundAs ||
        key === this.#type.foundAs ||
        key === this.#item.foundAs ||
        key === this.#eventId.foundAs;
      if (!isUsed && !(isEmpty(record[key]) && this.#knownNames.has(key))) (keys ??= []).push(key);
    }
    return keys ? attributesJson(record, keys) : '{}';
  }
}
