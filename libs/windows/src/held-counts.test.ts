import fc from 'fast-check';
import { applyChanges, forEachCount, HeldCounts, TextColumn } from '.';

const WINDOWS = [5000, 60_000];
const columnOf = (users) => TextColumn.ofJoined(Buffer.from(users.join('\0')), users.length);

test('released counts add up to a plain count, however they are released, saved and loaded', () => {
  const event = fc.tuple(fc.constantFrom('a', 'b', 'é', 'a b'), fc.integer({ min: -70_000, max: 130_000 }));
  const step = fc.record({ events: fc.array(event), dueBefore: fc.nat(130_000), reloads: fc.boolean() });
  fc.assert(
    fc.property(fc.array(step), (steps) => {
      const [expected, actual, state] = [{}, {}, new Map()];
      const add = (totals, key, count) => (totals[key] = (totals[key] ?? 0) + count);
      const release = (isDue) =>
        forEachCount(held.release(isDue), (users, index, { widthMs, start }, count) =>
          add(actual, [users.at(index), widthMs, start], count),
        );
      let held = new HeldCounts(WINDOWS, state, 0);
      for (const { events, dueBefore, reloads } of steps) {
        for (const [user, time] of events) {
          for (const width of WINDOWS) add(expected, [user, width, Math.floor(time / width) * width], 1);
        }
        held.add(
          columnOf(events.map(([user]) => user)),
          events.map(([, time]) => time),
          0,
        );
        release(({ start }) => start < dueBefore - 70_000);
        applyChanges(state, held.takeChanges());
        if (reloads) held = new HeldCounts(WINDOWS, state, 0);
      }
      release(() => true);
      applyChanges(state, held.takeChanges());
      expect(actual).toEqual(expected);
      expect([held.size, state.size]).toEqual([0, 0]);
    }),
    { seed: 1 },
  );
});

test('each user appears once a window, in the order of the index', () => {
  const held = new HeldCounts(WINDOWS, new Map(), 0);
  held.add(columnOf(['b', 'a', 'b', 'a']), [6000, 6000, 7000, 1000], 0);
  const rows = [];
  forEachCount(
    held.release(() => true),
    (users, index, { widthMs, start }, count) => rows.push([users.at(index), widthMs, start, count]),
  );
  expect(rows).toEqual([
    ['a', 5000, 0, 1],
    ['a', 5000, 5000, 1],
    ['b', 5000, 5000, 2],
    ['a', 60_000, 0, 2],
    ['b', 60_000, 0, 2],
  ]);
});
