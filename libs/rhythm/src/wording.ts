import type { Severity } from '@spikewatch/incidents';
import type { Direction } from './gauge';
import { DAY_MS, HOUR_MS, MINUTE_MS } from './time';

const UNITS: [string, number][] = [
  ['d', DAY_MS],
  ['h', HOUR_MS],
  ['min', MINUTE_MS],
];
const WHOLE = new Intl.NumberFormat('en-US', { maximumFractionDigits: 0 });
const SMALL = new Intl.NumberFormat('en-US', { maximumFractionDigits: 1 });

export const amount = (value: number): string => (value < 10 ? SMALL : WHOLE).format(value);

export function span(ms: number): string {
  const [name, unitMs] = UNITS.find(([, size]) => ms === size || ms >= 2 * size) ?? ['s', 1000];
  return `${amount(ms / unitMs)} ${name}`;
}

/** By how many times traffic is over or under its forecast. */
export function severityOf(count: number, expected: number): Severity {
  const factor = (Math.max(count, expected) + 1) / (Math.min(count, expected) + 1);
  return factor >= 10 ? 'critical' : factor >= 4 ? 'high' : factor >= 2 ? 'medium' : 'low';
}

export function trafficReason(direction: Direction, count: number, expected: number, periodMs: number): string {
  const events = count === 1 ? '1 event' : `${amount(count)} events`;
  const verb = direction === 'surge' ? 'rose' : 'fell';
  return `The whole stream ${verb} to ${events} in ${span(periodMs)}; about ${amount(expected)} would be usual at this time`;
}
