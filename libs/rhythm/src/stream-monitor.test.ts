import { Random } from '@spikewatch/simulation';
import { applyChanges } from '@spikewatch/windows';
import fc from 'fast-check';
import { StreamMonitor } from '.';

const [MINUTE, HOUR, DAY] = [60_000, 3_600_000, 86_400_000];
const MONDAY = Date.UTC(2026, 2, 2);

/** Noisy totals with a daily rhythm, multiplied by `change` of the time since the start. */
function traffic({ days, mean = 1000, periodMs = MINUTE, change = (_time) => 1 }) {
  const random = new Random(1);
  return Array.from({ length: Math.round((days * DAY) / periodMs) }, (_, index) => {
    const time = index * periodMs;
    const rhythm = 1 - 0.6 * Math.cos((2 * Math.PI * time) / DAY);
    const count = random.poisson(mean * rhythm * change(time) * random.logNormal(1, 0.04));
    return { periodStart: MONDAY + time, count };
  }).filter(({ count }) => count > 0);
}

const during = (from, length, factor) => (time) => (time >= from && time < from + length ? factor : 1);

function incidentsOf(periods, monitor = new StreamMonitor({ periodMs: MINUTE })) {
  const incidents = new Map();
  for (const period of periods) {
    monitor.observe(period);
    for (const finding of monitor.takeFindings()) {
      const incident = incidents.get(finding.incidentId);
      expect(incident?.calmAt).toBeUndefined();
      if (finding.type === 'calm') incident.calmAt = period.periodStart - MONDAY;
      else if (!incident) incidents.set(finding.incidentId, { ...finding, at: finding.startedAt - MONDAY });
    }
  }
  return [...incidents.values()];
}

test.each([1 / 6, 20, 5000])('ordinary traffic of %d events a minute raises nothing', (mean) => {
  expect(incidentsOf(traffic({ days: 9, mean }))).toEqual([]);
});

test.each([
  ['surge', 3, 10 * HOUR],
  ['surge', 2, 4.5 * DAY],
  ['drop', 0.3, 10 * HOUR],
  ['drop', 0, 4.5 * DAY],
])('a %s to %d times the usual is raised in its first period, and ends soon after it', (kind, factor, at) => {
  const incidents = incidentsOf(traffic({ days: 6, change: during(at, 20 * MINUTE, factor) }));
  expect(incidents).toMatchObject([{ kind, at, userId: null, calmAt: at + 24 * MINUTE }]);
  expect(incidents[0].reason).toMatch(/^The whole stream \w+ to [\d,]+ events in 1 min; about [\d,]+ would be usual/);
});

test.each([3, 0.3])('a lasting change by %d is accepted after one incident', (factor) => {
  const incidents = incidentsOf(traffic({ days: 14, change: during(4.5 * DAY, Infinity, factor) }));
  expect(incidents).toHaveLength(1);
  expect(incidents[0].calmAt).toBeLessThan(4.5 * DAY + 3 * HOUR);
});

test('quiet weekends are learned from the first, and weekend traffic on a Wednesday is then a drop', () => {
  const periodMs = 15 * MINUTE;
  const change = (time) => (Math.floor(time / DAY) % 7 >= 5 ? 0.4 : during(30.5 * DAY, HOUR, 0.4)(time));
  const incidents = incidentsOf(traffic({ days: 33, periodMs, change }), new StreamMonitor({ periodMs }));
  expect(incidents.filter(({ at }) => at > 8 * DAY)).toMatchObject([{ kind: 'drop', at: 30.5 * DAY }]);
});

test('a nightly job is a surge only on its first night', () => {
  const change = (time) => during(3 * HOUR, 5 * MINUTE, 10)(time % DAY);
  const surges = incidentsOf(traffic({ days: 8, change })).filter(({ kind }) => kind === 'surge');
  expect(surges).toMatchObject([{ at: 3 * HOUR }]);
});

test('the quiet after a surge holds back its like, but not a much worse one', () => {
  const change = (time) => ({ 600: 3, 615: 3, 625: 10 })[time / MINUTE] ?? 1;
  expect(incidentsOf(traffic({ days: 1, change })).map(({ at }) => at / MINUTE)).toEqual([600, 625]);
});

test('outages are never learned as ordinary, however often they come', () => {
  const starts = [2.5, 3.625, 4.25, 5.75, 6.375].map((day) => day * DAY);
  const change = (time) => (starts.some((start) => time >= start && time < start + HOUR) ? 0 : 1);
  expect(incidentsOf(traffic({ days: 7, change })).map(({ at }) => at)).toEqual(starts);
});

test('part-filled first and last periods are no incident, but a low period that has a successor is', () => {
  const periods = traffic({ days: 0.5 });
  periods[0].count = periods.at(-1).count = 3;
  const monitor = new StreamMonitor({ periodMs: MINUTE });
  const { periodStart } = periods.at(-1);
  expect(incidentsOf([...periods, { periodStart: periodStart + 9 * MINUTE, count: 0 }], monitor)).toEqual([]);
  const [drop] = incidentsOf([{ periodStart: periodStart + 10 * MINUTE, count: 1600 }], monitor);
  expect(drop).toMatchObject({ kind: 'drop', startedAt: periodStart, count: 3 });
});

test('a gap of a century is one drop, with a bounded number of points', () => {
  const monitor = new StreamMonitor({ periodMs: MINUTE });
  const periods = [...traffic({ days: 0.5 }), { periodStart: MONDAY + 36_500 * DAY, count: 1600 }];
  expect(incidentsOf(periods, monitor)).toMatchObject([{ kind: 'drop' }]);
  expect(monitor.takePoints().length).toBeLessThan(5000);
});

test('sensitivity moves the lines, and a count called expected raises nothing again', () => {
  const periods = traffic({ days: 1, change: (time) => ({ 600: 1.7, 800: 1.7 })[time / MINUTE] ?? 1 });
  const found = (sensitivity) => incidentsOf(periods, new StreamMonitor({ periodMs: MINUTE, sensitivity })).length;
  expect([found(0.25), found(1)]).toEqual([0, 2]);
  const monitor = new StreamMonitor({ periodMs: MINUTE });
  monitor.expect(incidentsOf(periods.slice(0, 700), monitor)[0].count);
  expect(incidentsOf(periods.slice(700), monitor)).toEqual([]);
});

test('saving and restoring at any point changes nothing', () => {
  const periodMs = 30 * MINUTE;
  const step = fc.record({ skip: fc.constantFrom(1, 1, 1, 2, 9), factor: fc.constantFrom(1, 1, 1, 1, 1, 0, 0.1, 8) });
  const history = traffic({ days: 22, periodMs });
  let hits = 0;
  fc.assert(
    fc.property(fc.array(step, { minLength: 30, maxLength: 80 }), (steps) => {
      const [steady, saved] = [new StreamMonitor({ periodMs }), new Map()];
      let restored = new StreamMonitor({ periodMs });
      for (const period of history) for (const monitor of [steady, restored]) monitor.observe(period);
      let { periodStart } = history.at(-1);
      for (const { skip, factor } of steps) {
        periodStart += skip * periodMs;
        const [expected, actual] = [steady, restored].map((monitor) => {
          monitor.observe({ periodStart, count: 1000 * factor });
          return JSON.stringify([monitor.takeFindings(), monitor.takePoints()]);
        });
        expect(actual).toBe(expected);
        if (actual.includes('"hit"')) hits++;
        applyChanges(saved, restored.takeChanges());
        restored = new StreamMonitor({ periodMs }, saved);
      }
    }),
    { seed: 1, numRuns: 10 },
  );
  expect(hits).toBeGreaterThan(10);
});

test('a save is small, old history is deleted, and a newer version is refused', () => {
  const [monitor, saved] = [new StreamMonitor({ periodMs: HOUR }), new Map()];
  let largest = 0;
  for (const period of traffic({ days: 100, periodMs: HOUR })) {
    monitor.observe(period);
    const changes = monitor.takeChanges();
    largest = Math.max(largest, Buffer.concat(changes.flatMap(({ chunks }) => chunks)).length);
    applyChanges(saved, changes);
  }
  expect(largest).toBeLessThan(4096);
  expect(saved.size).toBeLessThan(60);
  expect([...saved.keys()].filter((key) => !key.startsWith('stream/'))).toEqual([]);
  saved.set('stream/model', [Buffer.from('{"version":99}')]);
  expect(() => new StreamMonitor({ periodMs: HOUR }, saved)).toThrow(/version 99/);
});
