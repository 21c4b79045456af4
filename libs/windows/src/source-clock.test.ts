import { SourceClock } from '.';

const NOW = Date.UTC(2030, 0, 1);
const LONG_AGO = Date.UTC(2015, 0, 1);
const steady = (from, count = 20) => Array.from({ length: count }, (_, index) => from + index);

/** Empty answers from the broker, one a second. */
function idle(clock, stream, from, seconds) {
  for (let now = from; now <= from + seconds * 1000; now += 1000) {
    clock.observe([], true, now);
    clock.followIfIdle(() => stream.map(({ reading }) => reading), now);
  }
}

test('a stray timestamp does not move the clock, and nothing moves it past the wall clock', () => {
  const clock = new SourceClock();
  clock.observe([...steady(LONG_AGO), NOW - 1000], false, NOW);
  expect(clock.reading.clock).toBeLessThan(LONG_AGO + 20);
  clock.observe(steady(NOW + 300_000), false, NOW);
  expect(clock.reading.clock).toBe(NOW);
});

test('when live traffic stops, the clock follows the wall clock', () => {
  const clock = new SourceClock();
  clock.observe(steady(NOW - 19), true, NOW);
  idle(clock, [clock], NOW, 3600);
  expect(NOW + 3_600_000 - clock.reading.clock).toBeLessThan(5000);
});

test('a pause in a backfill closes its windows, but does not jump to today', () => {
  const clock = new SourceClock();
  clock.observe(steady(LONG_AGO), true, NOW);
  idle(clock, [clock], NOW, 7200);
  expect(clock.reading.clock).toBe(LONG_AGO + 19 + 15 * 60_000);
});

test('an empty partition follows a backlog, but only to where that stood before it last asked the broker', () => {
  const [empty, busy] = [new SourceClock(), new SourceClock()];
  busy.observe([LONG_AGO], false, NOW);
  idle(empty, [empty, busy], NOW, 1);
  expect(empty.reading.clock).toBeNull();
  busy.observe(steady(LONG_AGO + 60_000), false, NOW + 1500);
  idle(empty, [empty, busy], NOW + 2000, 0);
  expect(empty.reading.clock).toBe(LONG_AGO);
});

test('a partition with a backlog follows no one', () => {
  const [behind, ahead] = [new SourceClock(), new SourceClock()];
  ahead.observe(steady(NOW - 100), true, NOW);
  for (let now = NOW; now < NOW + 60_000; now += 1000) {
    behind.observe([LONG_AGO], false, now);
    behind.followIfIdle(() => [behind.reading, ahead.reading], now);
  }
  expect(behind.reading.clock).toBe(LONG_AGO);
});
