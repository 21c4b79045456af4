import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { parseTimestamp } from '@spikewatch/events';
import { mostCommon } from '@spikewatch/readers';
import { StreamMonitor } from '@spikewatch/rhythm';

/** The standard profile of the Numenta Anomaly Benchmark, in which a missed window costs 1. */
const FALSE_ALARM_COST = 0.11;
const PROBATION = { share: 0.15, mostRows: 750 };

/** The first and last row of a labelled anomaly. */
export type RowWindow = readonly [first: number, last: number];

export interface NabTally {
  points: number;
  windows: number;
  found: number;
  falseAlarms: number;
}

/** Falls from 1 to −1, through 0 where a window ends. `position` is in window lengths from there. */
const sigmoid = (position: number): number => (position > 3 ? -1 : 2 / (1 + Math.exp(5 * position)) - 1);

/** A window earns by its earliest alarm. Any other alarm costs, though less just after a window. */
export function tallySeries(rowCount: number, windows: readonly RowWindow[], alarmRows: readonly number[]): NabTally {
  const probation = Math.min(Math.floor(PROBATION.share * rowCount), PROBATION.mostRows);
  const alarms = [...new Set(alarmRows)].filter((row) => row >= probation).sort((a, b) => a - b);
  const tally = { points: 0, windows: windows.length, found: 0, falseAlarms: 0 };
  for (const [first, last] of windows) {
    const earliest = alarms.find((row) => row >= first && row <= last);
    tally.points += earliest === undefined ? -1 : sigmoid((earliest - last - 1) / (last - first + 1)) / sigmoid(-1);
    if (earliest !== undefined) tally.found++;
  }
  for (const row of alarms) {
    const [first, last] = windows.findLast(([start]) => start <= row) ?? [];
    if (last !== undefined && row <= last) continue;
    const position = first === undefined || last === undefined ? Infinity : (row - last) / (last - first);
    tally.points += FALSE_ALARM_COST * sigmoid(position);
    tally.falseAlarms++;
  }
  return tally;
}

/** 0 for no alarms at all, and 100 for an alarm on the first row of every window and no other. */
export const nabScore = ({ points, windows }: NabTally): number => (100 * (points + windows)) / (2 * windows);

/** The folder holds CSV files of `timestamp,value`, and windows.json gives each file's pairs of times. */
export function tallyFolder(folder: string): NabTally {
  const read = (name: string) => readFileSync(join(folder, name), 'utf8');
  const total = { points: 0, windows: 0, found: 0, falseAlarms: 0 };
  for (const [name, spans] of Object.entries<[string, string][]>(JSON.parse(read('windows.json')))) {
    const rows = read(name)
      .trim()
      .split(/\r?\n/)
      .slice(1)
      .map((line) => line.split(','));
    const times = rows.map(([time]) => timeOf(time, name));
    const rowAt = (time: number) => times.findLastIndex((rowTime) => rowTime <= time);
    const windows = spans.map(([from, to]): RowWindow => [rowAt(timeOf(from, name)), rowAt(timeOf(to, name))]);
    const alarms = alarmTimes(
      times,
      rows.map(([, value]) => Number(value)),
    );
    const tally = tallySeries(rows.length, windows, alarms.map(rowAt));
    for (const field of ['points', 'windows', 'found', 'falseAlarms'] as const) total[field] += tally[field];
  }
  return total;
}

function timeOf(text: string, series: string): number {
  const time = parseTimestamp(text);
  if (time === undefined) throw new Error(`${series} has "${text}" where a time should be.`);
  return time;
}

function alarmTimes(times: number[], counts: number[]): number[] {
  const periodMs = mostCommon(times.slice(1).map((time, row) => time - times[row])) ?? 0;
  const monitor = new StreamMonitor({ periodMs });
  times.forEach((periodStart, row) => {
    const due = times[row - 1] + periodMs;
    // As in `spikewatch detect`, a missing row means that nobody was counting.
    if (periodStart > due) monitor.report({ blindSince: due, wallTime: periodStart, accepted: 0, rejected: 0 });
    monitor.observe({ periodStart, count: counts[row] });
  });
  return [...new Set(monitor.takeFindings().flatMap((finding) => (finding.type === 'hit' ? finding.startedAt : [])))];
}
