import { SEVERITIES } from '@spikewatch/incidents';
import type { LoadedEvents } from './load-events';
import type { ClosedIncident, Outcome, PlottedIncident, Series } from './outcome';
import type { Progress } from './progress';

const LEAST_MARGIN_STEPS = 24;
const MOST_STEPS = 2000;

/** The gravest `most` incidents, in time order, each with the counts around it. This reads the events once more. */
export function plotIncidents(
  outcome: Outcome,
  events: LoadedEvents,
  most: number,
  progress: Progress,
): PlottedIncident[] {
  const gravity = ({ peak }: ClosedIncident) => SEVERITIES.indexOf(peak.severity);
  const gravest = new Set(
    outcome.incidents
      .toSorted((a, b) => gravity(b) - gravity(a) || Math.abs(b.peak.zScore) - Math.abs(a.peak.zScore))
      .slice(0, most),
  );
  const seriesByUser = new Map<string, Series[]>();
  const plotted = outcome.incidents
    .filter((incident) => gravest.has(incident))
    .map((incident) => {
      const { userId } = incident;
      if (userId === null) return { incident, series: streamAround(incident, outcome.stream) };
      const series = emptyWindowsAround(incident, outcome);
      seriesByUser.set(userId, [...(seriesByUser.get(userId) ?? []), series]);
      return { incident, series };
    });
  if (seriesByUser.size === 0) return plotted;

  events.replay(
    (user, time, _type, count) =>
      seriesByUser.get(user)?.forEach(({ stepMs, points }) => {
        const index = Math.floor((time - points[0].time) / stepMs);
        if (index >= 0 && index < points.length) points[index].count += count;
      }),
    (done) => progress.show('Plotting', done, done / events.rows),
  );
  progress.clear();
  return plotted;
}

function spanAround({ startedAt, endedAt }: ClosedIncident, stepMs: number): [number, number] {
  const margin = Math.max(LEAST_MARGIN_STEPS * stepMs, (endedAt - startedAt) / 2);
  return [startedAt - margin, endedAt + margin];
}

function streamAround(incident: ClosedIncident, { stepMs, points }: Series): Series {
  const [from, to] = spanAround(incident, stepMs);
  return { stepMs, points: points.filter(({ time }) => time >= from && time < to) };
}

/** Windows as wide as the incident's worst one, with the range that held for that one. */
function emptyWindowsAround(incident: ClosedIncident, { firstTime, lastTime }: Outcome): Series {
  const { windowMs: stepMs, windowStart, expected, limit } = incident.peak;
  const [from, to] = spanAround(incident, stepMs);
  const stepOf = (time: number) => Math.floor((time - windowStart) / stepMs);
  const first = Math.min(0, Math.max(stepOf(Math.max(from, firstTime)), -MOST_STEPS / 2));
  const last = Math.max(0, Math.min(stepOf(Math.min(to, lastTime)), MOST_STEPS / 2));
  const range = { low: 0, expected, high: limit };
  const points = Array.from({ length: last - first + 1 }, (_, at) => ({
    time: windowStart + (first + at) * stepMs,
    count: 0,
    range,
  }));
  return { stepMs, points };
}
