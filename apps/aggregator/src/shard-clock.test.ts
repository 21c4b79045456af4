import { ShardClock } from './shard-clock';

const record = (source, until, watermark, more = {}) => ({
  type: 'events',
  source,
  until,
  watermark,
  sourceCount: 2,
  generation: 0,
  atEnd: true,
  wallTime: 0,
  ...more,
});

test('the watermark is that of the slowest source, once all have spoken', () => {
  const clock = new ShardClock();
  clock.accept(record(0, 10, 9000));
  expect([clock.watermark, clock.caughtUp]).toEqual([-Infinity, false]);
  clock.accept(record(1, 10, 1000));
  expect([clock.watermark, clock.caughtUp]).toEqual([1000, true]);
});

test('a new source partition holds the watermark, but does not take it back', () => {
  const clock = new ShardClock();
  clock.accept(record(0, 10, 1000, { sourceCount: 1 }));
  clock.accept(record(0, 20, 5000));
  clock.accept(record(1, 5, 500));
  expect(clock.watermark).toBe(1000);
});

test('only the part of a record past the highest offset seen is new', () => {
  const clock = new ShardClock();
  expect(clock.accept(record(0, 100, 1))).toBe(0);
  expect(clock.accept(record(0, 50, 1))).toBe(Infinity);
  expect(clock.accept(record(0, 150, 1))).toBe(100);
});

test('offsets start over in a topic that was made again, and its forerunner is heard no more', () => {
  const clock = new ShardClock();
  clock.accept(record(0, 100, 1000));
  expect(clock.accept(record(0, 5, 2000, { generation: 1, sourceCount: 1 }))).toBe(0);
  expect(clock.watermark).toBe(2000);
  expect(clock.accept(record(0, 200, 9000))).toBe(Infinity);
});
