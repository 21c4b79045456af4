import type { Rejection } from './event';
import { LIMITS } from './limits';

/** Users filter and alert on these codes: add to them, but never rename one. */
export const REJECTION_REASONS = [
  'empty_record',
  'record_too_large',
  'invalid_encoding',
  'invalid_json',
  'not_an_object',
  'missing_user_id',
  'invalid_user_id',
  'missing_timestamp',
  'invalid_timestamp',
  'future_timestamp',
  'missing_field',
  'invalid_field',
  'event_type_not_allowed',
  'field_too_long',
  'too_deeply_nested',
  'too_many_attributes',
  'invalid_text',
  'number_out_of_range',
  'unknown_schema',
  'unsupported_schema',
  'invalid_avro',
] as const;
export type RejectionReason = (typeof REJECTION_REASONS)[number];

const LONGEST_DETAIL = 300;
const LONGEST_QUOTE = 60;
// With the u flag, a surrogate matches only when it stands alone.
const UNSTORABLE = /[\0\p{Surrogate}]/u;
const UNPRINTABLE = /[\p{Control}\p{Surrogate}]/gu;

const shorten = (text: string, most: number) => (text.length > most ? `${text.slice(0, most - 1)}…` : text);

/** A user's text, made fit for a sentence. */
export const quote = (text: string): string => JSON.stringify(shorten(text, LONGEST_QUOTE));

export function reject(reason: RejectionReason, detail: string): Rejection {
  return { kind: 'rejected', reason, detail: shorten(detail, LONGEST_DETAIL).replace(UNPRINTABLE, '\ufffd') };
}

export const rejectAsTooLarge = (bytes: number): Rejection =>
  reject('record_too_large', `The record has ${bytes} bytes, and the limit is ${LIMITS.recordBytes}.`);

/** Carries a rejection out of a nested walk. It is no Error, because a stack trace costs more than ten events. */
export class Refusal {
  readonly rejection: Rejection;

  constructor(reason: RejectionReason, detail: string) {
    this.rejection = reject(reason, detail);
  }
}

export const tooDeep = (): Refusal =>
  new Refusal('too_deeply_nested', `The event is nested more than ${LIMITS.nesting} levels deep.`);

export function checkStorable(text: string, field: string): string {
  if (!UNSTORABLE.test(text)) return text;
  const fault = text.includes('\0') ? 'a NUL character' : 'half of a surrogate pair';
  throw new Refusal('invalid_text', `The field ${quote(field)} holds ${fault}, which cannot be stored.`);
}
