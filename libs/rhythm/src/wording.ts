import { formatCount, formatDuration, type Severity, severityOver } from '@spikewatch/incidents';
import type { Direction } from './gauge';

/** By how many times traffic is over or under its forecast. */
export function severityOf(count: number, expected: number): Severity {
  return severityOver(Math.max(count, expected) + 1, Math.min(count, expected) + 1);
}

export function trafficReason(direction: Direction, count: number, expected: number, periodMs: number): string {
  const events = count === 1 ? '1 event' : `${formatCount(count)} events`;
  const verb = direction === 'surge' ? 'rose' : 'fell';
  return `The whole stream ${verb} to ${events} in ${formatDuration(periodMs)}; about ${formatCount(expected)} would be usual at this time`;
}
