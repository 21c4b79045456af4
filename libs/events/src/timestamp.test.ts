import fc from 'fast-check';
import { isTimeZone, parseJsonExactly, parseTimestamp, TypedTime } from '.';

const MS = Date.UTC(2023, 10, 29, 5, 9, 27, 890);

test.each([
  [1701234567, MS - 890],
  [1701234567.89, MS],
  [' 1701234567.890 ', MS],
  ['1.70123456789E12', MS],
  [1701234567890, MS],
  [1701234567890250, MS + 0.25],
  ['1701234567890250999', MS + 0.25],
  [1701234567890250999n, MS + 0.25],
  [parseJsonExactly('1701234567890250999'), MS + 0.25],
  ['2023-11-29T05:09:27.890Z', MS],
  ['2023-11-29t05:09:27,890250999z', MS + 0.25],
  ['2023-11-29 05:09:27.89 UTC', MS],
  ['2023-11-29 12:09:27.89+07', MS],
  ['2023-11-29T01:39:27.890-0330', MS],
  ['2023-11-29T06:09:27.890+01:00[Europe/Paris]', MS],
  ['20231129T050927Z', MS - 890],
  ['2024-02-29', Date.UTC(2024, 1, 29)],
  ['2016-12-31T23:59:60Z', Date.UTC(2017, 0)],
  ['2016-12-31T24:00:00Z', Date.UTC(2017, 0)],
  [new Date(MS), MS],
  [new TypedTime(5000), 5000],
])('reads %s', (value, expected) => expect(parseTimestamp(value)).toBe(expected));

test.each([
  ...['2023-02-29', '2100-02-29', '2023-04-31', '2023-13-01', '2023-00-10', '2023-01-01T24:01', '2023-01-01T10:60'],
  ...['2023-01-01T10:00+25:00', '2023-01-01 10:00 EST', '0000-01-01', '0075-01-01', '9999-12-31', '01/02/2023'],
  ...['2023-02-29T10:00:05Z', '2023-01-01T10:60:05.000Z', '1969-12-31T23:59:59.999Z'],
  ...['', 'now', '0x10', '1e999', -1, NaN, Infinity, 1e30, true, null, {}, new Date(NaN)],
])('refuses %p', (value) => expect(parseTimestamp(value)).toBeUndefined());

test.each([
  ['2024-01-15 12:00', '+05:45', '2024-01-15T06:15Z'],
  ['2024-01-15 12:00', 'Europe/London', '2024-01-15T12:00Z'],
  ['2024-07-15 12:00', 'America/New_York', '2024-07-15T16:00Z'],
  ['2024-07-15 12:00Z', 'America/New_York', '2024-07-15T12:00Z'],
  ['2024-03-10 02:30', 'America/New_York', '2024-03-10T07:30Z'],
  ['2024-03-10 03:00', 'America/New_York', '2024-03-10T07:00Z'],
  ['2024-11-03 01:30', 'America/New_York', '2024-11-03T05:30Z'],
  ['2024-11-03 02:00', 'America/New_York', '2024-11-03T07:00Z'],
])('reads %s in %s', (text, zone, utc) => expect(parseTimestamp(text, zone)).toBe(Date.parse(utc)));

test('knows what is a zone', () => {
  expect(['UTC', 'Asia/Kolkata', '-08:00', 'UTC+7'].every(isTimeZone)).toBe(true);
  expect(['Mars/Olympus', '+30:00', ''].some(isTimeZone)).toBe(false);
});

test('every way to write a moment gives the same time', () => {
  const moments = fc.integer({ min: Date.UTC(1974, 0), max: Date.UTC(2199, 0) });
  const property = fc.property(moments, fc.nat(999), (ms, micros) => {
    const time = (ms * 1000 + micros) / 1000;
    const digits = String(ms * 1000 + micros);
    const seconds = `${digits.slice(0, -6)}.${digits.slice(-6)}`;
    for (const form of [digits, Number(digits), `${digits}999`, seconds, new TypedTime(time).toString()]) {
      expect(parseTimestamp(form)).toBe(time);
    }
    for (const near of [ms, ms + micros]) expect(parseTimestamp(new Date(near).toISOString())).toBe(near);
  });
  fc.assert(property, { seed: 1, numRuns: 500 });
});
