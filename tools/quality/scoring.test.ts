import { scoreIncidents } from './f1';
import { nabScore, tallySeries } from './nab';

test('a second incident for one label is false, and whole-stream incidents are left out', () => {
  const labels = ['a', 'b'].map((user_id) => ({ user_id, start: 600_000, end: 700_000 }));
  const incidents = [
    { userId: 'a', startedAt: 600_000 },
    { userId: 'a', startedAt: 650_000 },
    { userId: 'b', startedAt: 900_000 },
    { userId: null, startedAt: 600_000 },
  ];
  expect(scoreIncidents(labels, incidents)).toEqual({ f1: 0.4, recall: 0.5, falseIncidents: 2 });
});

test.each([
  ['no alarm', [], 0],
  ['an alarm on the first row', [500, 550], 100],
  ['an alarm half way', [550], 93],
  ['a false alarm besides', [300, 500], 94.5],
  ['an alarm during probation', [100, 500], 100],
])('NAB scores %s', (_name, alarms, expected) => {
  expect(nabScore(tallySeries(1000, [[500, 599]], alarms))).toBeCloseTo(expected, 1);
});
