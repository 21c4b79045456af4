import { shardOf, timeGrid } from '.';

test('the default lines come from two minutes back', () => {
  expect(timeGrid([60_000, 5000], 30_000)).toMatchObject({
    windowsMs: [5000, 60_000],
    periodMs: 60_000,
    lagPeriods: 2,
  });
});

test('more lateness means more lag, and a long window is only counted', () => {
  expect(timeGrid([10_000, 3_600_000], 120_000)).toMatchObject({ judgedMs: [10_000], periodMs: 60_000, lagPeriods: 4 });
});

test.each([[[7000, 60_000]], [[500]], [[3_600_000]], [[]]])('the windows %j are refused', (windowsMs) => {
  expect(() => timeGrid(windowsMs, 0)).toThrow(/^must/);
});

test('users are spread evenly over the shards', () => {
  const sizes = [0, 0, 0, 0];
  for (let user = 0; user < 40_000; user++) sizes[shardOf(String(user), 4)]++;
  for (const size of sizes) expect(Math.abs(size - 10_000)).toBeLessThan(400);
});
