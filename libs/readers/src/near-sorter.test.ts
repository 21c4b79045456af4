import fc from 'fast-check';
import { EventBlock } from './event-block';
import { NearSorter } from './near-sorter';

test('gives what a stable sort gives, and gives up only on an event beyond its reach', () => {
  const outcomes = new Set();
  const property = fc.property(
    fc.array(fc.nat(12), { size: 'medium' }),
    fc.integer({ min: 1, max: 8 }),
    (delays, reach) => {
      const times = delays.map((delay, at) => at - delay);
      const released = [];
      const sorter = new NearSorter(({ users }) => released.push(...users), reach);
      const hasSorted = times.every((time, at) => {
        const block = new EventBlock();
        block.push(time, String(at), '', '', 1);
        return sorter.add(block);
      });
      outcomes.add(hasSorted);
      if (hasSorted) {
        sorter.finish();
        expect(released).toEqual([...times.keys()].sort((a, b) => times[a] - times[b]).map(String));
      } else {
        const laterBefore = times.map((time, at) => times.slice(0, at).filter((other) => other > time).length);
        expect(Math.max(...laterBefore)).toBeGreaterThan(reach);
      }
    },
  );
  fc.assert(property, { seed: 1 });
  expect(outcomes.size).toBe(2);
});
