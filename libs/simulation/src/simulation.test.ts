import fc from 'fast-check';
import { ANOMALY_KINDS, demoSimulation, Random, Simulation } from '.';

const START = Date.UTC(2026, 2, 2);
const [MINUTE, HOUR] = [60_000, 3_600_000];
const small = (options) => new Simulation({ seed: 1, start: START, users: 200, ...options });

test('events are in time order, and depend on the seed but not on how the calls are cut', () => {
  const options = { firstAnomalyAfterMs: MINUTE, anomalyEveryMs: MINUTE, eventIds: true };
  const end = START + 10 * MINUTE;
  const whole = [...small(options).until(end)];
  expect(whole.every(({ timestamp }, index) => timestamp >= (whole[index - 1]?.timestamp ?? START))).toBe(true);
  expect(new Set(whole.map((event) => event.event_id)).size).toBe(whole.length);
  expect([...small({ ...options, seed: 2 }).until(end)]).not.toEqual(whole);
  fc.assert(
    fc.property(fc.array(fc.integer({ min: START, max: end })), (cuts) => {
      const simulation = small(options);
      return JSON.stringify([...cuts, end].flatMap((cut) => [...simulation.until(cut)])) === JSON.stringify(whole);
    }),
    { seed: 1, numRuns: 20 },
  );
});

test('each planted anomaly is far faster than its user ordinarily is', () => {
  const simulation = small({ users: 1000 });
  const events = [...simulation.until(START + 2 * HOUR)];
  const labels = simulation.labels.filter(({ end }) => end < START + 2 * HOUR);
  expect(new Set(labels.map(({ kind }) => kind))).toEqual(new Set(ANOMALY_KINDS));
  for (const { user_id, start, end } of labels) {
    const own = events.filter((event) => event.user_id === user_id);
    const inside = own.filter(({ timestamp }) => timestamp >= start && timestamp < end).length;
    expect(inside).toBeGreaterThan(25);
    expect(inside / (end - start)).toBeGreaterThan((3 * (own.length - inside)) / (2 * HOUR));
  }
});

test('people are busiest at the peak hour', () => {
  const simulation = small({ users: 500, integrations: 0, jobs: 0, plantings: [], peakHour: 18 });
  const [, morning, , evening] = [4, 8, 16, 20].map((hour) => [...simulation.until(START + hour * HOUR)].length);
  expect(evening / morning).toBeGreaterThan(2);
  expect(simulation.labels).toEqual([]);
});

test.each([3, 19])('at %d:00 the demo has a small history, then lively traffic with an early burst', (hour) => {
  const now = START + hour * HOUR;
  const demo = demoSimulation(now);
  expect([...demo.until(now)].length).toBeLessThan(100_000);
  expect(demo.labels).toHaveLength(5);
  const perSecond = [...demo.until(now + 10 * MINUTE)].length / 600;
  expect(perSecond).toBeGreaterThan(10);
  expect(perSecond).toBeLessThan(30);
  expect(demo.labels[5].kind).toBe('burst');
  expect(demo.labels[5].end - now).toBeLessThan(15_000);
  expect(demo.labels.length).toBeGreaterThan(10);
});

test.each([3, 400])('Poisson counts of mean %d have that mean and variance', (mean) => {
  const random = new Random(1);
  const counts = Array.from({ length: 20_000 }, () => random.poisson(mean));
  const average = (of) => counts.reduce((sum, count) => sum + of(count), 0) / counts.length;
  expect(average((count) => count / mean)).toBeCloseTo(1, 1);
  expect(average((count) => (count - mean) ** 2 / mean)).toBeCloseTo(1, 1);
});
