import { LosslessNumber, parse } from 'lossless-json';

/** A number that a double would change, kept as its JSON text in `value`. */
export { LosslessNumber as ExactNumber };

// Fifteen digits always survive a double. A match inside a string costs time, but changes no result.
const LONG_NUMBER = /[:,[]\s*(-?(?:[\d.]{16,}(?:[eE][+-]?\d+)?|[\d.]+[eE][+-]?\d+))/g;
// Two quick looks spare most records that search. V8 skips ahead on a spelled-out run, but not on {16}.
const SIXTEEN_DIGITS = new RegExp('[\\d.]'.repeat(16));
const EXPONENT = /\d[eE][+-]?\d+[\s,\]}]/;

export function fitsDouble(digits: string): boolean {
  const number = Number(digits);
  if (Math.abs(number) > Number.MAX_SAFE_INTEGER) return false;
  return String(number) === digits || (digits.length < 16 && !/e[+-]?\d{3}/i.test(digits));
}

function hasInexactNumber(text: string): boolean {
  if (!SIXTEEN_DIGITS.test(text) && !EXPONENT.test(text)) return false;
  LONG_NUMBER.lastIndex = 0;
  for (let match = LONG_NUMBER.exec(text); match; match = LONG_NUMBER.exec(text)) {
    if (!fitsDouble(match[1])) return true;
  }
  return false;
}

/** JSON.parse, except that big integers and long decimals come back as ExactNumber. */
export function parseJsonExactly(text: string): unknown {
  const value: unknown = JSON.parse(text);
  if (typeof value !== 'number' && !hasInexactNumber(text)) return value;
  return parse(text, null, {
    parseNumber: (digits) => (fitsDouble(digits) ? Number(digits) : new LosslessNumber(digits)),
    onDuplicateKey: ({ newValue }) => newValue,
  });
}
