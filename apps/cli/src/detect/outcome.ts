import { byStart, type Incident } from '@spikewatch/incidents';

/** What was counted in one step of time, and the range that was expected, where there was one. */
export interface Point {
  time: number;
  count: number;
  range?: { low: number; expected: number; high: number };
}

export interface Series {
  stepMs: number;
  points: Point[];
}

export type ClosedIncident = Incident & { endedAt: number };

/** What detection found in a file. */
export interface Outcome {
  incidents: ClosedIncident[];
  stream: Series;
  events: number;
  firstTime: number;
  lastTime: number;
  /** What could not be judged, since the file ended during warm-up. */
  warmUpNote?: string;
}

export interface PlottedIncident {
  incident: ClosedIncident;
  series: Series;
}

/** Incidents that are all over, by start and then by id. */
export const closedInOrder = (incidents: Incident[]): ClosedIncident[] => (incidents as ClosedIncident[]).sort(byStart);

/** Fewer points that keep the extremes: of each few, the one that lies farthest from what was expected. */
export function thinned({ stepMs, points }: Series, most: number): Series {
  const size = Math.ceil(points.length / most);
  if (size <= 1) return { stepMs, points };
  const distance = ({ count, range }: Point) => Math.abs(count - (range?.expected ?? 0));
  const kept = Array.from({ length: Math.ceil(points.length / size) }, (_, at) =>
    points.slice(at * size, (at + 1) * size).reduce((a, b) => (distance(b) > distance(a) ? b : a)),
  );
  return { stepMs, points: kept };
}
