import fc from 'fast-check';
import { TimeSorter } from './time-sorter';

const event = fc.record({
  time: fc.oneof(fc.nat(20), fc.double({ min: 0, max: 2e12, noNaN: true })),
  userId: fc.string({ unit: 'grapheme' }),
  type: fc.constantFrom('', 'view'),
  eventId: fc.constantFrom('', 'a'),
  count: fc.constantFrom(1, 2.5),
});
const byTime = (a, b) => a.time - b.time;

const eventsOf = (sorter) =>
  [...sorter.sorted()].flatMap(({ times, users, types, eventIds, counts }) =>
    Array.from(times, (time, at) => ({
      time,
      userId: users[at],
      type: types[at],
      eventId: eventIds[at],
      count: counts[at],
    })),
  );

test('gives what a stable sort gives, in memory or through the disk, and as often as asked', () => {
  const limits = fc.record({ blockEvents: fc.integer({ min: 1, max: 9 }), runBytes: fc.constantFrom(1, 400, 1e6) });
  const property = fc.property(fc.array(event, { size: 'medium' }), limits, fc.boolean(), (some, limit, isSorted) => {
    const events = isSorted ? some.toSorted(byTime) : some;
    const sorter = new TimeSorter(limit);
    for (const one of events) sorter.add(one, one.count);
    expect(eventsOf(sorter)).toEqual(events.toSorted(byTime));
    expect(eventsOf(sorter)).toEqual(events.toSorted(byTime));
    if (isSorted) expect(sorter.wasInOrder).toBe(true);
    sorter.close();
  });
  fc.assert(property, { seed: 1, numRuns: 60 });
});
