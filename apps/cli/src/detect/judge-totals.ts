import { formatDuration, type Incident, IncidentTracker } from '@spikewatch/incidents';
import { mostCommon } from '@spikewatch/readers';
import { StreamMonitor } from '@spikewatch/rhythm';
import type { LoadedEvents } from './load-events';
import { closedInOrder, type Outcome } from './outcome';
import { StreamPlot } from './stream-plot';
import { plural } from './terminal';

/** Where this share of the rows are ones, some would be zeros unless the file left those out. */
const ONES_THAT_IMPLY_ZEROS = 0.05;

interface Total {
  periodStart: number;
  count: number;
}

/** Judges rows that are totals of the whole stream. Their own spacing is the period, and their own times are kept. */
export function judgeTotals(events: LoadedEvents, sensitivity: number, remarks: string[]): Outcome {
  const rows: Total[] = [];
  events.replay(
    (_user, periodStart, _type, count) => addTotal(rows, { periodStart, count }, 0),
    () => undefined,
  );
  if (rows.length < 2) throw new Error('All the totals have the same time, so there is nothing to compare.');
  const periodMs = usualSpacing(rows);
  const totals: Total[] = [];
  for (const row of rows) addTotal(totals, row, periodMs / 2);
  const ones = totals.filter(({ count }) => count === 1).length;
  const omitsZeros = ones >= ONES_THAT_IMPLY_ZEROS * totals.length && totals.every(({ count }) => count > 0);

  const monitor = new StreamMonitor({ periodMs, sensitivity });
  const [tracker, incidents, plot] = [
    new IncidentTracker(),
    new Map<string, Incident>(),
    new StreamPlot(periodMs, omitsZeros),
  ];
  let missing = 0;
  totals.forEach(({ periodStart, count }, at) => {
    const due = at === 0 ? periodStart : totals[at - 1].periodStart + periodMs;
    const absent = Math.max(0, Math.round((periodStart - due) / periodMs));
    missing += absent;
    // The monitor takes a missing period for an empty one, unless it hears that nobody was counting.
    if (absent > 0 && !omitsZeros) monitor.report({ blindSince: due, wallTime: periodStart, accepted: 0, rejected: 0 });
    monitor.observe({ periodStart, count });
    plot.addCount(periodStart, count);
    plot.addRanges(monitor.takePoints());
    for (const finding of monitor.takeFindings()) {
      const incident = tracker.apply(finding)?.incident;
      if (incident) incidents.set(incident.id, incident);
    }
  });
  for (const { id } of tracker.open()) {
    const incident = tracker.apply({ type: 'calm', incidentId: id })?.incident;
    if (incident) incidents.set(id, incident);
  }

  remarks.push(`The rows are totals of the whole stream, one for each ${formatDuration(periodMs)}.`);
  const reading = omitsZeros
    ? 'read as zero, since the file has many ones and no zeros'
    : 'passed over, not read as zero';
  if (missing > 0) remarks.push(`${plural(missing, 'missing period')} ${reading}.`);
  const tooShort = `${plural(totals.length, 'period')} are too few to end the warm-up, so a lack of incidents says nothing.`;
  return {
    incidents: closedInOrder([...incidents.values()]),
    stream: plot.series(),
    events: totals.reduce((sum, { count }) => sum + count, 0),
    firstTime: totals[0].periodStart,
    lastTime: totals[totals.length - 1].periodStart,
    warmUpNote: monitor.warmingUp ? tooShort : undefined,
  };
}

/** Rows that are close together make one total, which is known at the time of the last. */
function addTotal(totals: (Total & { opened?: number })[], { periodStart, count }: Total, withinMs: number): void {
  const last = totals.at(-1);
  if (last?.opened === undefined || periodStart - last.opened > withinMs)
    totals.push({ periodStart, count, opened: periodStart });
  else Object.assign(last, { periodStart, count: last.count + count });
}

/** The commonest gap, or the median where the clock is so unsteady that none is common. */
function usualSpacing(rows: Total[]): number {
  const gaps = rows.slice(1).map(({ periodStart }, at) => {
    const gap = periodStart - rows[at].periodStart;
    return gap < 1000 ? gap : Math.round(gap / 1000) * 1000;
  });
  const commonest = mostCommon(gaps)!;
  const isCommon = gaps.filter((gap) => gap === commonest).length >= gaps.length / 10;
  return isCommon ? commonest : gaps.sort((a, b) => a - b)[gaps.length >> 1];
}
