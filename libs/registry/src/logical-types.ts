import { ExactNumber, LIMITS, Refusal, TypedTime } from '@spikewatch/events';
import type { Reader } from './avro-cursor';

/** What a schema says beside a type. */
export interface Annotation {
  logicalType?: unknown;
  scale?: unknown;
}

const DAY_MS = 86_400_000;
const DATE_RANGE_DAYS = 100_000_000;
const TO_MS: Record<string, (count: number | bigint) => number> = {
  millis: (count) => Number(count),
  micros: (count) => Number(count) / 1000,
  nanos: (count) => Number(BigInt(count) / 1000n) / 1000,
};

/** Gives a value its logical meaning. As Avro specifies, a logical type that is unknown or misplaced is ignored. */
export function withLogicalType(read: Reader, typeName: string, { logicalType, scale = 0 }: Annotation): Reader {
  const [, local, unit] = /^(local-)?timestamp-(millis|micros|nanos)$/.exec(String(logicalType)) ?? [];
  if (unit && typeName === 'long') {
    const toMs = TO_MS[unit];
    return (cursor) => new TypedTime(toMs(cursor.long()), local !== undefined);
  }
  if (logicalType === 'date' && typeName === 'int') return (cursor) => dateText(cursor.int());
  if (logicalType === 'uuid' && typeName === 'fixed') return (cursor) => uuidText(read(cursor) as Buffer);
  if (logicalType === 'decimal' && (typeName === 'bytes' || typeName === 'fixed') && isScale(scale)) {
    return (cursor) => decimal(read(cursor) as Buffer, scale);
  }
  return read;
}

const isScale = (scale: unknown): scale is number =>
  typeof scale === 'number' && Number.isInteger(scale) && scale >= 0 && scale <= LIMITS.numberDigits;

const dateText = (days: number) =>
  Math.abs(days) > DATE_RANGE_DAYS ? `day ${days}` : new Date(days * DAY_MS).toISOString().split('T')[0];

const uuidText = (bytes: Buffer) =>
  bytes.toString('hex').replace(/^(.{8})(.{4})(.{4})(.{4})(.{12})$/, '$1-$2-$3-$4-$5');

function decimal(bytes: Buffer, scale: number): ExactNumber {
  // A byte makes more than two digits, and printing a huge bigint is slow.
  if (bytes.length * 2 > LIMITS.numberDigits) {
    throw new Refusal('number_out_of_range', `An Avro decimal has more than ${LIMITS.numberDigits} digits.`);
  }
  const unscaled = BigInt.asIntN(bytes.length * 8, BigInt(`0x0${bytes.toString('hex')}`));
  const digits = String(unscaled < 0n ? -unscaled : unscaled).padStart(scale + 1, '0');
  const text = scale === 0 ? digits : `${digits.slice(0, -scale)}.${digits.slice(-scale)}`;
  return new ExactNumber(unscaled < 0n ? `-${text}` : text);
}
