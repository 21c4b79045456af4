import { ExactNumber } from './exact-json';
import { LIMITS } from './limits';
import { offsetMs, zoneNamed } from './time-zone';

const END_MS = Date.UTC(LIMITS.endYear, 0);
const DATE_RANGE_MS = 8.64e15;
const EPOCH = /^(\d{1,20})(?:\.(\d+))?$/;
const OTHER_NUMBER = /^-?\d+(?:\.\d+)?(?:e[+-]?\d+)?$/i;
const ISO =
  /^(\d{4})[-/]?(\d\d)[-/]?(\d\d)(?:[T ](\d\d)(?::?(\d\d)(?::?(\d\d)(?:[.,](\d+))?)?)?(?: ?([ZUG+-][\w:+-]*)(?:\[[\w/+-]+\])?)?)?$/i;
const AS_JAVASCRIPT_WRITES = /^\d{4}-\d\d-\d\dT(?:[01]\d|2[0-3]):\d\d:[0-5]\d(?:\.\d{3})?Z$/;
let lastMinute = { text: 'none yet', ms: NaN };

/** A time whose unit its format states, so that nothing is guessed. A local one is a wall-clock time with no zone. */
export class TypedTime {
  constructor(
    readonly ms: number,
    readonly isLocal = false,
  ) {}

  toString(): string {
    if (!(Math.abs(this.ms) <= DATE_RANGE_MS)) return String(this.ms);
    const whole = Math.floor(this.ms);
    const micros = Math.min(999, Math.round((this.ms - whole) * 1000));
    const fraction = micros > 0 ? String(micros).padStart(3, '0') : '';
    return new Date(whole).toISOString().slice(0, -1) + fraction + (this.isLocal ? '' : 'Z');
  }
}

/** Epoch milliseconds, with microseconds as the fraction; undefined if this is no time that an event may have. */
export function parseTimestamp(value: unknown, zone = 'UTC'): number | undefined {
  const ms = readTime(value, zone);
  return isInRange(ms) ? ms : undefined;
}

export const isInRange = (ms: number): boolean => ms >= 0 && ms < END_MS;

/** NaN if the value is no time at all. */
export function readTime(value: unknown, zone: string): number {
  if (typeof value === 'number') return fromNumber(value);
  if (typeof value === 'string') return fromText(value.trim(), zone);
  if (value instanceof TypedTime) return value.isLocal ? fromWallClock(value.ms, zone) : value.ms;
  if (value instanceof Date) return value.getTime();
  if (typeof value === 'bigint' || value instanceof ExactNumber) return fromText(value.toString(), zone);
  return NaN;
}

/** The size tells the unit: from March 1973 on, no two units overlap. */
const digitsToMicros = (epoch: number) => (epoch < 1e11 ? 6 : epoch < 1e14 ? 3 : epoch < 1e17 ? 0 : -3);

function fromNumber(epoch: number): number {
  const shift = digitsToMicros(epoch);
  if (shift === 3 && Number.isInteger(epoch)) return epoch;
  return Math.round(epoch * 10 ** shift) / 1000;
}

function fromText(text: string, zone: string): number {
  return AS_JAVASCRIPT_WRITES.test(text) ? fromLastMinute(text) : fromAnyText(text, zone);
}

/** Neighbouring events are mostly of one minute, which is then read once. */
function fromLastMinute(text: string): number {
  if (!text.startsWith(lastMinute.text)) {
    const minute = text.slice(0, 17);
    lastMinute = { text: minute, ms: fromAnyText(`${minute}00Z`, 'UTC') };
  }
  const digit = (at: number) => text.charCodeAt(at) - 48;
  const ms = text.length === 24 ? 100 * digit(20) + 10 * digit(21) + digit(22) : 0;
  return lastMinute.ms + 10_000 * digit(17) + 1000 * digit(18) + ms;
}

function fromAnyText(text: string, zone: string): number {
  const epoch = EPOCH.exec(text);
  if (epoch) {
    const [, whole, fraction = ''] = epoch;
    const micros = (whole + fraction.padEnd(6, '0')).slice(0, whole.length + digitsToMicros(Number(whole)));
    return Number(micros) / 1000;
  }
  const iso = ISO.exec(text);
  if (iso) return fromIso(iso, zone);
  return OTHER_NUMBER.test(text) ? fromNumber(Number(text)) : NaN;
}

function fromIso(parts: RegExpExecArray, zone: string): number {
  const year = Number(parts[1]);
  const month = Number(parts[2]);
  const day = Number(parts[3]);
  const hour = Number(parts[4] ?? 0);
  const minute = Number(parts[5] ?? 0);
  const second = Number(parts[6] ?? 0);
  const micros = parts[7] ? Number(parts[7].slice(0, 6).padEnd(6, '0')) : 0;
  // ISO 8601 allows a leap second, and 24:00:00 for the end of a day.
  const isClockTime = hour < 24 ? minute < 60 && second <= 60 : hour === 24 && minute + second + micros === 0;
  if (!isClockTime || month < 1 || month > 12 || day < 1 || day > daysIn(year, month)) return NaN;
  // Date.UTC would read the years 0 to 99 as 1900 to 1999.
  if (year < 100) return -Infinity;
  const wallMs = Date.UTC(year, month - 1, day, hour, minute, second);
  const ms = parts[8] ? wallMs - offsetMs(parts[8]) : fromWallClock(wallMs, zone);
  return micros % 1000 === 0 ? ms + micros / 1000 : (ms * 1000 + micros) / 1000;
}

function daysIn(year: number, month: number): number {
  if (month !== 2) return month === 4 || month === 6 || month === 9 || month === 11 ? 30 : 31;
  return year % 4 === 0 && (year % 100 !== 0 || year % 400 === 0) ? 29 : 28;
}

const fromWallClock = (wallMs: number, zone: string) =>
  Math.abs(wallMs) < 2 * END_MS ? zoneNamed(zone)(wallMs) : wallMs;
