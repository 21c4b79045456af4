export type Fields = Record<string, unknown>;

/** One record of a file: its value, or the reason why it has none. */
export interface Row {
  /** The line on which it starts; in Parquet, its number. */
  line: number;
  /** As it stands in the file; empty for Parquet. */
  text: string;
  value?: unknown;
  fault?: string;
}

export const FORMATS = ['jsonl', 'json', 'csv', 'tsv', 'parquet', 'access-log'] as const;
export type Format = (typeof FORMATS)[number];

export interface RowReader {
  format: Format;
  description: string;
  /** A table's field names, in order. */
  columns?: string[];
  /** Reads from the start. A pipe is kept for another reading unless this one is the last. */
  rows(isLast: boolean): AsyncIterable<Row[]>;
}

/** The file can be read only once the user has settled something; the message names the flag. */
export class FlagNeeded extends Error {}

export const isPlainObject = (value: unknown): value is Fields =>
  typeof value === 'object' && value !== null && Object.getPrototypeOf(value) === Object.prototype;

export const shareOf = <T>(items: readonly T[], test: (item: T) => boolean): number =>
  items.length === 0 ? 0 : items.filter(test).length / items.length;

/** The first of the items whose scores are highest, compared from left to right. */
export function bestOf<T>(items: readonly T[], scores: (item: T) => number[]): T | undefined {
  const ranked = items.map((item) => ({ item, scores: scores(item) }));
  ranked.sort((a, b) => b.scores.map((score, at) => score - a.scores[at]).find(Boolean) ?? 0);
  return ranked[0]?.item;
}

export function mostCommon<T>(values: Iterable<T>): T | undefined {
  const counts = new Map<T, number>();
  for (const value of values) counts.set(value, (counts.get(value) ?? 0) + 1);
  return bestOf([...counts], ([, count]) => [count])?.[0];
}
