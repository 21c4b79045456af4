import { formatCount, formatDuration } from '@spikewatch/incidents';
import { markup, type Html } from './html';
import { thinned, type ClosedIncident, type Point, type Series } from './outcome';
import { formatTime } from './terminal';

const MARGIN = { left: 46, right: 12, top: 12, bottom: 22 };
const [MINUTE, HOUR, DAY] = [60_000, 3_600_000, 86_400_000];
const TICK_STEPS = [
  ...[1000, 5000, 15_000, 30_000],
  ...[1, 2, 5, 10, 15, 30].map((minutes) => minutes * MINUTE),
  ...[1, 2, 3, 6, 12].map((hours) => hours * HOUR),
  ...[1, 2, 7, 14, 30, 91, 365, 3650].map((days) => days * DAY),
];
const TICK_SPACING = 75;
const MOST_BARS = 240;
const compact = new Intl.NumberFormat('en-US', { notation: 'compact', maximumSignificantDigits: 3 });

interface Scales {
  x(time: number): number;
  y(count: number): number;
}

/** Counts against their expected range, as SVG: bars for a few, a line for many. Each incident's span is a link to it. */
export function chart(series: Series, incidents: ClosedIncident[], width: number, height: number): Html {
  const { points, stepMs } = thinned(series, width);
  if (points.length === 0) return markup`<p class="quiet">There is too little to plot.</p>`;
  const [from, to] = [series.points[0].time, series.points[series.points.length - 1].time + stepMs];
  const top = roundedUp(Math.max(1, ...points.map(({ count, range }) => Math.max(count, range?.expected ?? 0))));
  const [right, bottom] = [width - MARGIN.right, height - MARGIN.bottom];
  const between = (start: number, end: number, share: number) =>
    Math.round(10 * (start + (end - start) * Math.min(1, Math.max(0, share)))) / 10;
  const scales: Scales = {
    x: (time) => between(MARGIN.left, right, (time - from) / (to - from)),
    y: (count) => between(bottom, MARGIN.top, count / top),
  };
  const { x, y } = scales;

  const grid = [0, top / 2, top].map(
    (count) => markup`<path class="grid" d="M${MARGIN.left} ${y(count)}H${right}"/>
      <text x="${MARGIN.left - 6}" y="${y(count) + 4}" text-anchor="end">${compact.format(count)}</text>`,
  );
  const ticks = timeTicks(from, to, width / TICK_SPACING).map(
    ({ time, label }) =>
      markup`<text x="${Math.min(x(time), width - 26)}" y="${height - 5}" text-anchor="middle">${label}</text>`,
  );
  const spans = incidents.map(({ id, userId, startedAt, endedAt, peak }) => {
    const box = markup`x="${x(startedAt)}" width="${Math.max(3, x(endedAt) - x(startedAt)).toFixed(1)}"`;
    return markup`<a href="#${id}" class="${peak.severity}"><title>${userId ?? 'Whole stream'}: ${peak.reason}</title>
      <rect class="span" ${box} y="4" height="${bottom - 4}"/><rect class="flag" ${box} y="2" height="5"/></a>`;
  });
  const range = expectedRange(points, scales, stepMs);
  const hasBars = series.points.length <= MOST_BARS;
  const counts = hasBars ? bars(series, scales) : markup`<path class="line" d="M${trace(points, scales, stepMs)}"/>`;
  return markup`<svg viewBox="0 0 ${width} ${height}" role="img" aria-label="Events in each ${formatDuration(stepMs)}">
    ${grid}${ticks}${spans}${hasBars ? [counts, range] : [range, counts]}</svg>`;
}

const trace = (points: Pick<Point, 'time' | 'count'>[], { x, y }: Scales, stepMs: number) =>
  points.map(({ time, count }) => `${x(time + stepMs / 2)} ${y(count)}`).join('L');

function expectedRange(points: Point[], scales: Scales, stepMs: number): Html | undefined {
  const judged = points.flatMap(({ time, range }) => (range ? { time, ...range } : []));
  if (judged.length === 0) return undefined;
  const [first, last] = [judged[0], judged[judged.length - 1]];
  const whole = [{ ...first, time: first.time - stepMs / 2 }, ...judged, { ...last, time: last.time + stepMs / 2 }];
  const edge = (name: 'low' | 'expected' | 'high') => whole.map((point) => ({ time: point.time, count: point[name] }));
  return markup`<path class="band" d="M${trace([...edge('high'), ...edge('low').reverse()], scales, stepMs)}Z"/>
    <path class="expected" d="M${trace(edge('expected'), scales, stepMs)}"/>`;
}

function bars({ points, stepMs }: Series, { x, y }: Scales): Html[] {
  return points.flatMap(({ time, count, range }) => {
    const isOutside = range !== undefined && (count > range.high || count < range.low);
    if (count === 0 && !isOutside) return [];
    const [width, height] = [0.8 * (x(time + stepMs) - x(time)), Math.max(1, y(0) - y(count))];
    return markup`<rect class="bar${isOutside && ' outside'}" x="${x(time)}" y="${(y(0) - height).toFixed(1)}"
      width="${width.toFixed(1)}" height="${height.toFixed(1)}"><title>${formatTime(time)}: ${formatCount(count)}</title></rect>`;
  });
}

function roundedUp(count: number): number {
  const unit = 10 ** Math.floor(Math.log10(count));
  return (
    unit *
    ([1.2, 1.6, 2, 3, 4, 5, 6, 8].find((factor) => factor * unit >= count && (unit > 1 || factor % 2 === 0)) ?? 10)
  );
}

function timeTicks(from: number, to: number, most: number): { time: number; label: string }[] {
  const step = TICK_STEPS.find((ms) => (to - from) / ms <= most) ?? to - from;
  const first = Math.ceil(from / step);
  return Array.from({ length: Math.floor(to / step) - first + 1 }, (_, at) => {
    const time = (first + at) * step;
    const text = formatTime(time);
    const label =
      step >= DAY ? text.slice(0, 10) : time % DAY === 0 ? text.slice(5, 10) : text.slice(11, step < MINUTE ? 19 : 16);
    return { time, label };
  });
}
