import { formatCount, type Severity, severityOver } from '@spikewatch/incidents';
import type { Line } from './detector';

/** Exact, as it names a window. */
const span = (ms: number): string => (ms % 60_000 === 0 ? `${ms / 60_000} min` : `${ms / 1000} s`);

/** By how many times the count is over the user's own line, so that it means the same for everyone. */
export function severityOf(count: number, { limit }: Line): Severity {
  return severityOver(count, limit);
}

/** "412 events in 5 s; this user's usual peak is 6; 97% were `login`" */
export function reasonFor(count: number, line: Line, byType: ReadonlyMap<string, number>): string {
  const parts = [`${formatCount(count)} events in ${span(line.windowMs)}`];
  if (line.setBy === 'fixed') parts.push(`the fixed limit is ${formatCount(line.limit)}`);
  if (line.setBy === 'feedback') parts.push(`up to ${formatCount(line.limit)} was marked as expected`);
  const peak = formatCount(Math.max(1, Math.round(line.expected)));
  if (line.basis === 'own') parts.push(`this user's usual peak is ${peak}`);
  if (line.basis === 'newcomer') parts.push(`this user has no usual peak yet, and a newcomer's is ${peak}`);
  if (line.basis === 'mean') parts.push(`the mean of all active users is ${formatCount(line.expected)}`);

  const [commonest] = [...byType].filter(([type]) => type !== '').sort((a, b) => b[1] - a[1] || (a[0] < b[0] ? -1 : 1));
  if (commonest) parts.push(`${Math.floor((100 * commonest[1]) / count)}% were \`${commonest[0]}\``);
  return parts.join('; ');
}
