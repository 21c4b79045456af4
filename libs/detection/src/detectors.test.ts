import { StreamDetector } from '.';
import { at, burst, detect, inOrder, MINUTE, OPTIONS, paged, START, steady, visitors } from '../test/traffic';

const background = visitors(0, 90);
const among = (...parts) => inOrder(background, ...parts);
const runs = (user, minutes, size) => minutes.flatMap((minute) => burst(user, minute, size));

describe('adaptive', () => {
  test.each([1, 10])('finds the four kinds, and spares heavy users and jobs, at %i times the pace', (pace) => {
    const events = inOrder(
      visitors(0, 50, { pace }),
      steady('heavy', 0, 50, 60 * pace),
      runs('job', [2, 12, 22, 32, 42], 60 * pace),
      ...['burster', 'grinder'].map((user) => steady(user, 0, 20, 2 * pace)),
      burst('burster', 25, 50 * pace),
      steady('grinder', 30, 33, 90 * pace),
      steady('heavy', 35, 38, 240 * pace),
      steady('newcomer', 40, 42, 150 * pace),
    );
    expect(paged(events)).toEqual(['burster@25', 'grinder@30', 'heavy@35', 'newcomer@40']);
  });

  test('explains itself', () => {
    const views = Array(12).fill({ user: 'ann', time: at(30), type: 'view' });
    const incident = detect(among(burst('ann', 20, 6), burst('ann', 30), views)).find(({ userId }) => userId === 'ann');
    expect(incident).toMatchObject({ startedAt: at(30), endedAt: at(31), late: false });
    expect(incident.peak).toMatchObject({ severity: 'critical', expected: expect.closeTo(6, 1), detector: 'adaptive' });
    expect(incident.peak.reason).toBe("412 events in 5 s; this user's usual peak is 6; 97% were `login`");
  });

  test('severity follows the user’s own line, not the count', () => {
    const events = among(runs('small', [1, 2], 20), runs('large', [1, 2], 200), burst('small', 30, 400));
    const incidents = detect(inOrder(events, burst('large', 30, 4000))).filter(({ userId }) => userId);
    expect(incidents.map(({ peak }) => peak.severity)).toEqual(['high', 'high']);
  });

  test('shows its warm-up, then reports a glaring burst after five minutes and a small one only later', () => {
    const detector = new StreamDetector(OPTIONS);
    const warmingAt = (from, to) => {
      for (const { user, time } of inOrder(visitors(from, to))) detector.push(user, time);
      return detector.status().warmingUp;
    };
    expect([warmingAt(0, 3), warmingAt(3, 6)]).toEqual([true, false]);
    expect(paged(among(burst('a', 5), burst('b', 6, 50), burst('c', 16, 50)))).toEqual(['a@5', 'c@16']);
  });

  test('a burst teaches nothing, and nor do its first and last seconds', () => {
    const edges = [burst('ann', 29.95, 14), burst('ann', 31, 14)];
    expect(paged(among(...edges, burst('ann', 30), burst('ann', 50, 30)))).toEqual(['ann@30', 'ann@50']);
  });

  test('a lasting change is one incident that ends, and the new level has a line of its own', () => {
    const events = among(steady('ann', 0, 20, 5), steady('ann', 20, 90, 200), steady('ann', 80, 83, 900));
    expect(paged(events)).toEqual(['ann@20', 'ann@80']);
    expect(detect(events).find(({ userId }) => userId === 'ann').endedAt).toBeLessThan(at(45));
  });

  test('a new job is accepted after three runs, but bursts of unlike sizes are not', () => {
    const unlike = [40, 400, 40, 400].map((size, turn) => burst('odd', 21 + 10 * turn, size));
    const found = paged(among(runs('job', [20, 30, 40, 50, 60], 100), ...unlike));
    expect(found).toEqual(['job@20', 'odd@21', 'job@30', 'odd@31', 'job@40', 'odd@41', 'odd@51']);
  });

  test('a storm is reported in full and does not raise the line', () => {
    const storm = Array.from({ length: 300 }, (_, index) => burst(`bot-${index}`, 30 + index / 50, 50));
    expect(paged(among(...storm, burst('after', 45, 40)))).toHaveLength(301);
  });

  test('what many newcomers go on doing is accepted in the end', () => {
    const volleys = Array.from({ length: 480 }, (_, index) => burst(`app-${index}`, 20 + index / 4, 40));
    const minutes = paged(inOrder(visitors(0, 140), ...volleys)).map((name) => Number(name.split('@')[1]));
    expect(minutes[0]).toBe(20);
    expect(minutes.at(-1)).toBeLessThan(130);
  });

  test('sensitivity moves the lines', () => {
    const events = among(burst('a', 30, 14), burst('b', 40, 35), burst('c', 50, 200));
    expect([0.25, 1, 3].map((sensitivity) => paged(events, { sensitivity }).filter((name) => name[1] === '@'))).toEqual(
      [['c@50'], ['b@40', 'c@50'], ['a@30', 'b@40', 'c@50']],
    );
  });

  test('an idle user expires, and comes back as a newcomer', () => {
    const events = among(runs('job', [1, 80], 100));
    expect([paged(events), paged(events, { userExpiryMs: 30 * MINUTE })]).toEqual([[], ['job@80']]);
  });

  test('events without a user count for the whole stream alone', () => {
    const surge = steady('', 70, 75, 1000).map((event) => ({ ...event, user: null }));
    expect(detect(among(surge))).toMatchObject([{ kind: 'surge', userId: null, startedAt: at(70) }]);
  });
});

describe('zscore', () => {
  // In every minute one user sends 1 event and one sends 5: a mean of 3 and a deviation of 2.
  const minutes = Array.from({ length: 12 }, (_, minute) => minute);
  const events = inOrder(runs('a', minutes, 1), runs('b', minutes, 5), burst('nine', 10, 9), burst('many', 10, 13));

  test('holds a count against the mean and deviation of all active users', () => {
    const [incident, ...others] = detect(events, { detector: 'zscore' });
    expect(incident.peak).toMatchObject({ userId: 'many', expected: 3, limit: 9, zScore: 5, detector: 'zscore' });
    expect(others).toEqual([]);
  });

  test('obeys its threshold and its minimum count', () => {
    expect(paged(events, { detector: 'zscore', zThreshold: 6 })).toEqual([]);
    expect(paged(events, { detector: 'zscore', zThreshold: 2 })).toEqual(['many@10']);
    expect(paged(events, { detector: 'zscore', zThreshold: 2, zMinCount: 9 }).sort()).toEqual(['many@10', 'nine@10']);
  });
});

test('a fixed limit holds from the first event, and only above it', () => {
  const fixedLimits = [{ windowMs: 5000, count: 7 }];
  const incidents = detect(inOrder(burst('at', 0, 7), burst('over', 0, 8)), { fixedLimits });
  expect(incidents).toMatchObject([{ userId: 'over', startedAt: START }]);
  expect(incidents[0].peak.reason).toBe('8 events in 5 s; the fixed limit is 7; 100% were `login`');
  expect(() => detect([], { fixedLimits: [{ windowMs: 7000, count: 1 }] })).toThrow(/7s.*5s, 60s/);
});

test('ignored users are never reported', () => {
  const users = ['load-1', 'a.b', 'axb', 'aba', 'ab-ba', 'x-load-1'];
  const events = among(...users.map((user) => burst(user, 30)));
  expect(paged(events, { ignoreUsers: ['load-*', 'a.b', 'ab*ba'] }).sort()).toEqual([
    'aba@30',
    'axb@30',
    'x-load-1@30',
  ]);
});

test('an event without a usable time or count is refused', () => {
  const detector = new StreamDetector(OPTIONS);
  expect(() => detector.push('a', NaN)).toThrow(/needs a time/);
  expect(() => detector.push('a', START, '', -1)).toThrow(/zero or more/);
});
