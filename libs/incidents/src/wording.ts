import type { Severity } from './finding';

const UNITS: [string, number][] = [
  ['d', 86_400_000],
  ['h', 3_600_000],
  ['min', 60_000],
];
const WHOLE = new Intl.NumberFormat('en-US', { maximumFractionDigits: 0 });
const SMALL = new Intl.NumberFormat('en-US', { maximumFractionDigits: 1 });

export const formatCount = (count: number): string => (Math.abs(count) < 10 ? SMALL : WHOLE).format(count);

/** Rounded, in the largest unit that reads well. */
export function formatDuration(ms: number): string {
  const [name, unitMs] = UNITS.find(([, size]) => ms === size || ms >= 2 * size) ?? ['s', 1000];
  return `${formatCount(ms / unitMs)} ${name}`;
}

/** By how many times a value is over its mark, so that a severity means the same for every kind of incident. */
export const severityOver = (value: number, mark: number): Severity =>
  value >= 10 * mark ? 'critical' : value >= 4 * mark ? 'high' : value >= 2 * mark ? 'medium' : 'low';
