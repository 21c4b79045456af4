import { Random } from '@spikewatch/simulation';
import { applyChanges } from '@spikewatch/windows';
import { StreamMonitor } from '.';

const [SECOND, MINUTE, HOUR] = [1000, 60_000, 3_600_000];
const START = Date.UTC(2026, 2, 2);
const STEP = 5 * SECOND;

/** Plays stretches of a feed as the services would, and lists each incident's opening and end. */
function play(stretches, { ageMs = 0, restores = false } = {}) {
  const [random, saved, story, seen] = [new Random(1), new Map(), [], new Set()];
  let monitor = new StreamMonitor({ periodMs: MINUTE });
  let [now, count] = [START, 0];
  for (const { length, perMinute = 0, badPerMinute = 0, isBlind = false, everyMs = STEP } of stretches) {
    for (const end = now + length; now < end;) {
      now += STEP;
      const accepted = now % everyMs === 0 ? random.poisson((perMinute * everyMs) / MINUTE) : 0;
      monitor.report({
        wallTime: now,
        accepted,
        rejected: random.poisson((badPerMinute * STEP) / MINUTE),
        newestEventTime: accepted > 0 ? now - ageMs : undefined,
        blindSince: isBlind ? now - STEP : undefined,
      });
      count += accepted;
      if (now % MINUTE === 0 && count > 0) monitor.observe({ periodStart: now - MINUTE - ageMs, count });
      if (now % MINUTE === 0) count = 0;
      for (const { type, incidentId, kind = 'calm', reason } of monitor.takeFindings()) {
        if (type === 'calm' || !seen.has(incidentId)) story.push({ kind, at: now - START, reason });
        seen.add(incidentId);
      }
      applyChanges(saved, monitor.takeChanges());
      if (restores) monitor = new StreamMonitor({ periodMs: MINUTE }, saved);
    }
  }
  return story;
}

const busy = (length, more = {}) => ({ length, perMinute: 1200, ...more });
const kinds = (story) => story.map(({ kind }) => kind);

test('a busy feed that stops is reported once, within a minute, and its gap is not a drop as well', () => {
  const stretches = [busy(HOUR), { length: 20 * MINUTE }, busy(HOUR)];
  expect(play(stretches)).toMatchObject([
    { kind: 'feed_stopped', at: HOUR + 30 * SECOND, reason: expect.stringMatching(/^No events for 30 s; about \d+ /) },
    { kind: 'calm', at: HOUR + 20 * MINUTE + STEP },
  ]);
  expect(play(stretches, { restores: true })).toEqual(play(stretches));
});

test('a feed that stops during the warm-up is reported too', () => {
  expect(kinds(play([busy(3 * MINUTE), { length: 3 * MINUTE }]))).toEqual(['feed_stopped']);
});

test('ten events an hour may pause for an hour, but not for six', () => {
  const slow = { length: 24 * HOUR, perMinute: 1 / 6 };
  expect(play([slow, { length: HOUR }])).toEqual([]);
  expect(kinds(play([slow, { length: 6 * HOUR }]))).toEqual(['feed_stopped']);
});

test('a producer that sends once a minute has not stopped in between', () => {
  expect(play([busy(2 * HOUR, { everyMs: MINUTE })])).toEqual([]);
});

test('the end of a backfill is not a stopped feed', () => {
  expect(play([busy(HOUR), { length: HOUR }], { ageMs: 100 * HOUR })).toEqual([]);
});

test('our own outage raises nothing and teaches nothing', () => {
  const outage = [busy(HOUR), { length: 5 * HOUR, isBlind: true }, busy(10 * MINUTE)];
  expect(play(outage)).toEqual([]);
  expect(kinds(play([...outage, busy(MINUTE, { perMinute: 400 }), busy(MINUTE)]))).toEqual(['drop']);
});

test('a steady share of dead letters is learned, and a jump over it is one incident that ends', () => {
  const usual = busy(HOUR, { badPerMinute: 150 });
  const story = play([usual, busy(10 * MINUTE, { badPerMinute: 900 }), usual]);
  expect(kinds(story)).toEqual(['dead_letters', 'calm']);
  expect(story[0].reason).toMatch(/^\d+% of recent records are dead letters; 1\d% is usual$/);
  expect(story[0].at).toBeLessThan(HOUR + MINUTE);
  expect(story[1].at).toBeLessThan(HOUR + 12 * MINUTE);
});

test('a feed that turns wholly bad is one incident, not also a stop and a drop', () => {
  const story = play([busy(HOUR), { length: 20 * MINUTE, badPerMinute: 1200 }, busy(HOUR)]);
  expect(kinds(story)).toEqual(['dead_letters', 'calm']);
});
