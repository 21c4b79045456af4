export type DecimalMark = '.' | ',';

const GROUPED = /^[1-9]\d{0,2}([,.'’ ])\d{3}(?:\1\d{3})*(?:[.,]\d+)?$/;
const PLAIN = /^\+?(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?$/i;

/**
 * The decimal mark that a column's values prove: by a fraction that cannot be a group of thousands, or by two kinds of
 * mark in one number.
 */
export function provenDecimalMark(values: readonly unknown[]): DecimalMark | undefined {
  for (const value of values) {
    if (typeof value !== 'string' || !/^[\d.,'’\s]+(e[+-]?\d+)?$/i.test(value)) continue;
    const text = value.normalize('NFKC');
    const marks = text.match(/[.,]/g) as DecimalMark[] | null;
    if (marks && (!GROUPED.test(text) || GROUPED.exec(text)?.[1] !== marks.at(-1))) return marks.at(-1);
  }
  return undefined;
}

/** A number that is not negative, without its thousands separators and with a decimal point. */
export function plainNumber(value: string, decimalMark: DecimalMark | undefined): string | undefined {
  let text = value.normalize('NFKC').trim();
  const separator = GROUPED.exec(text)?.[1];
  if (separator !== undefined && separator !== decimalMark) text = text.replaceAll(separator, '');
  text = text.replace(',', '.');
  return PLAIN.test(text) ? text : undefined;
}

/** Reads a column of counts. They are whole unless the sample shows otherwise, so 1,200 and 1.200 are both 1200. */
export function countReader(sample: readonly unknown[], notes: Set<string>): (value: unknown) => number | undefined {
  const isPadded = sample.every((value) => /^\d+\.000$/.test(String(value)));
  const decimalMark = isPadded ? '.' : provenDecimalMark(sample);
  return (value) => {
    if (typeof value === 'string' && decimalMark === undefined && /^[1-9]\d{0,2}\.\d{3}$/.test(value)) {
      notes.add('A point in a count, as in 1.200, is read as a thousands separator.');
    }
    const isText = typeof value === 'string';
    const count = Number(isText ? plainNumber(value, decimalMark) : String(value) || undefined);
    return count >= 0 && count <= Number.MAX_SAFE_INTEGER ? count : undefined;
  };
}
