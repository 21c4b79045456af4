import fc from 'fast-check';
import { applyChanges, DuplicateFilter } from '.';

const HOUR = 3_600_000;

test('an id counts once for each user, and an event without one always counts', () => {
  const filter = new DuplicateFilter(HOUR);
  const sent = [
    ['a', '1'],
    ['a', '1'],
    ['b', '1'],
    ['a', ''],
    ['a', ''],
    ['a1', '2'],
    ['a', '12'],
  ];
  expect(sent.map(([user, id]) => filter.isRepeat(user, id, 0))).toEqual([
    false,
    true,
    false,
    false,
    false,
    false,
    false,
  ]);
});

test('an id is remembered for the whole horizon, and forgotten after it', () => {
  const filter = new DuplicateFilter(HOUR);
  filter.isRepeat('a', '1', 1000);
  filter.advance(1000 + HOUR);
  expect(filter.isRepeat('a', '1', 1000)).toBe(true);
  filter.advance(2 * HOUR);
  expect(filter.isRepeat('a', '1', 1000)).toBe(false);
  filter.advance(2.9 * HOUR);
  expect(filter.isRepeat('a', '1', 1000)).toBe(true);
});

test('past its cap it forgets the oldest ids, and counts them', () => {
  const filter = new DuplicateFilter(HOUR, undefined, 1000);
  for (let id = 0; id < 5000; id++) expect(filter.isRepeat('a', String(id), 0)).toBe(false);
  expect(filter.forgottenEarly).toBeGreaterThanOrEqual(4000);
  expect(filter.isRepeat('a', '4999', 0)).toBe(true);
});

test('saving and loading at any moment changes no answer', () => {
  const step = fc.record({ id: fc.nat(60), ahead: fc.nat(3 * HOUR), moves: fc.nat(HOUR / 8), reloads: fc.boolean() });
  fc.assert(
    fc.property(fc.array(step, { maxLength: 200, size: 'max' }), (steps) => {
      const state = new Map();
      const steady = new DuplicateFilter(HOUR, undefined, 40);
      let reloaded = new DuplicateFilter(HOUR, state, 40);
      let watermark = 0;
      for (const { id, ahead, moves, reloads } of steps) {
        const time = watermark + ahead - HOUR;
        expect(reloaded.isRepeat('a', String(id), time)).toBe(steady.isRepeat('a', String(id), time));
        watermark += moves;
        steady.advance(watermark);
        reloaded.advance(watermark);
        if (!reloads) continue;
        applyChanges(state, reloaded.takeChanges());
        reloaded = new DuplicateFilter(HOUR, state, 40);
        reloaded.advance(watermark);
      }
    }),
    { seed: 1, numRuns: 50 },
  );
});
