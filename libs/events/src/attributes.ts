import { ExactNumber } from './exact-json';
import { exceedsBytes, isFields, type Fields } from './field';
import { LIMITS } from './limits';
import { checkStorable, quote, Refusal, tooDeep } from './rejection';

const NEEDS_CARE = /["\\\p{Control}\p{Surrogate}]/u;

const tooLarge = () =>
  new Refusal('record_too_large', `The attributes take more than ${LIMITS.attributeBytes} bytes as JSON.`);

/** The named fields as a JSON object that jsonb accepts. Throws a Refusal. */
export function attributesJson(record: Fields, keys: string[]): string {
  if (keys.length > LIMITS.attributeCount) {
    const detail = `The event has ${keys.length} attributes, and the limit is ${LIMITS.attributeCount}.`;
    throw new Refusal('too_many_attributes', detail);
  }
  const json = objectJson(record, keys, 1);
  if (exceedsBytes(json, LIMITS.attributeBytes)) throw tooLarge();
  return json;
}

function objectJson(fields: Fields, keys: string[], depth: number): string {
  let members = '';
  for (const key of keys) {
    const value = fields[key];
    if (value !== undefined) members = joined(members, `${textJson(key, key)}:${valueJson(value, key, depth)}`);
  }
  return `{${members}}`;
}

function joined(list: string, next: string): string {
  if (list.length > LIMITS.attributeBytes) throw tooLarge();
  return list === '' ? next : `${list},${next}`;
}

function valueJson(value: unknown, key: string, depth: number): string {
  if (typeof value === 'string') return textJson(value, key);
  if (typeof value === 'number') return Number.isFinite(value) ? String(value) : `"${value}"`;
  if (typeof value === 'boolean') return String(value);
  if (value === null || value === undefined) return 'null';
  if (typeof value === 'bigint' || value instanceof ExactNumber) return numberJson(value.toString(), key);
  if (value instanceof Date) return JSON.stringify(value);
  if (value instanceof Uint8Array) return `"${Buffer.from(value).toString('base64')}"`;
  if (!Array.isArray(value) && !isFields(value)) return textJson(String(value), key);

  if (depth >= LIMITS.nesting) throw tooDeep();
  if (!Array.isArray(value)) return objectJson(value, Object.keys(value), depth + 1);
  let items = '';
  for (const item of value) items = joined(items, valueJson(item, key, depth + 1));
  return `[${items}]`;
}

const textJson = (text: string, key: string) =>
  NEEDS_CARE.test(text) ? JSON.stringify(checkStorable(text, key)) : `"${text}"`;

function numberJson(text: string, key: string): string {
  const [digits, exponent = 0] = text.split(/e/i);
  if (digits.length + Math.abs(Number(exponent)) <= LIMITS.numberDigits) return text;
  const detail = `The field ${quote(key)} holds a number of more than ${LIMITS.numberDigits} digits when written out.`;
  throw new Refusal('number_out_of_range', detail);
}
