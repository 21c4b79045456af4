import { ExactNumber } from './exact-json';
import { checkStorable, quote, Refusal, type RejectionReason } from './rejection';
import { TypedTime } from './timestamp';

export type Fields = Record<string, unknown>;

export const isEmpty = (value: unknown): boolean => value === undefined || value === null || value === '';

/** Whether a value is an object that holds fields, and no array, number, time or bytes. */
export function isFields(value: unknown): value is Fields {
  if (typeof value !== 'object' || value === null || Array.isArray(value)) return false;
  return !(
    value instanceof ExactNumber ||
    value instanceof TypedTime ||
    value instanceof Date ||
    ArrayBuffer.isView(value)
  );
}

/** Names a value in a sentence. */
export function describeValue(value: unknown): string {
  if (typeof value === 'string') return quote(value);
  if (Array.isArray(value)) return 'an array';
  if (ArrayBuffer.isView(value)) return 'binary data';
  return isFields(value) ? 'an object' : String(value).slice(0, 40);
}

/** A key that itself has dots in it goes before the nested reading. */
function valueAt(holder: unknown, path: string): unknown {
  if (!isFields(holder) && !Array.isArray(holder)) return undefined;
  const fields = holder as Fields;
  if (Object.hasOwn(fields, path)) return fields[path];
  for (let dot = path.indexOf('.'); dot >= 0; dot = path.indexOf('.', dot + 1)) {
    const head = path.slice(0, dot);
    const value = Object.hasOwn(fields, head) ? valueAt(fields[head], path.slice(dot + 1)) : undefined;
    if (value !== undefined) return value;
  }
  return undefined;
}

/** One part of an event, which may go by several names. */
export class Field {
  /** The name under which `read` last found a value. */
  foundAs: string | undefined;
  readonly #arePlainKeys: boolean;

  constructor(readonly names: readonly string[]) {
    this.#arePlainKeys = names.every((name) => !name.includes('.') && !(name in Object.prototype));
  }

  get label(): string {
    return this.names.map(quote).join(' or ');
  }

  read(record: Fields): unknown {
    for (const name of this.names) {
      const value = this.#arePlainKeys ? record[name] : valueAt(record, name);
      if (isEmpty(value)) continue;
      this.foundAs = name;
      return value;
    }
    this.foundAs = undefined;
    return undefined;
  }

  /** A label such as a type or an item; the empty string if there is none. */
  readText(record: Fields, mostBytes: number): string {
    const value = this.read(record);
    if (value === undefined) return '';
    const text = idText(value) ?? (isScalar(value) ? String(value) : undefined);
    if (text === undefined) throw this.refuse('invalid_field', value, 'a string or a number');
    return this.#checked(text, value, mostBytes);
  }

  readUserId(record: Fields, mostBytes: number): string {
    const value = this.read(record);
    if (value === undefined) throw new Refusal('missing_user_id', `The event has no value for ${this.label}.`);
    const text = idText(value);
    if (text === undefined) throw this.refuse('invalid_user_id', value, 'a string or an integer with all its digits');
    return this.#checked(text, value, mostBytes);
  }

  refuse(reason: RejectionReason, value: unknown, wanted: string): Refusal {
    return new Refusal(
      reason,
      `The field ${quote(this.foundAs ?? '')} is ${describeValue(value)}, but must be ${wanted}.`,
    );
  }

  #checked(text: string, value: unknown, mostBytes: number): string {
    if (typeof value === 'number') return text;
    if (exceedsBytes(text, mostBytes)) throw this.refuse('field_too_long', text, `at most ${mostBytes} bytes long`);
    return checkStorable(text, this.foundAs ?? '');
  }
}

/** A UTF-16 unit takes three bytes of UTF-8 at most, so most text needs no counting. */
export const exceedsBytes = (text: string, most: number): boolean =>
  text.length * 3 > most && Buffer.byteLength(text) > most;

const isScalar = (value: unknown) => typeof value !== 'object' || value instanceof ExactNumber;

function idText(value: unknown): string | undefined {
  if (typeof value === 'string') return value;
  if (Number.isSafeInteger(value) || typeof value === 'bigint') return String(value);
  if (value instanceof ExactNumber) return /^(-?\d+)(?:\.0+)?$/.exec(value.value)?.[1];
  return value instanceof Uint8Array ? Buffer.from(value).toString('hex') : undefined;
}
