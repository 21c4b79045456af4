import { applyChanges, saveJson } from '@spikewatch/windows';
import { incidentId, IncidentTracker } from '.';

const hit = (changes = {}) => ({
  type: 'hit',
  incidentId: 'one',
  kind: 'user',
  userId: 'ann',
  startedAt: 5000,
  windowStart: 5000,
  windowMs: 5000,
  count: 40,
  severity: 'medium',
  zScore: 8,
  late: false,
  ...changes,
});
const calm = { type: 'calm', incidentId: 'one' };

test('an id is the start of the SHA-256 of its kind, user and start', () => {
  expect(incidentId('user', 'ann', 5000)).toBe('2594f75946dce242eaa29a19');
  expect(incidentId('user', 'null', 5000)).not.toBe(incidentId('user', null, 5000));
});

test('an incident fires once and resolves once, at the end of its last window', () => {
  const tracker = new IncidentTracker();
  const findings = [hit(), hit({ windowStart: 0, windowMs: 60_000 }), hit({ windowStart: 10_000 }), calm, calm];
  const updates = findings.map((finding) => tracker.apply(finding));
  expect(updates.map((update) => update?.alert?.alertId)).toEqual([
    'one-firing',
    undefined,
    undefined,
    'one-resolved',
    undefined,
  ]);
  expect([updates[0].incident.endedAt, updates[3].incident.endedAt]).toEqual([null, 60_000]);
  expect(tracker.open()).toEqual([]);
});

test('the peak is the same in whichever order the hits come', () => {
  const worst = hit({ severity: 'high', zScore: 20 });
  const hits = [hit({ zScore: 50 }), worst, { ...worst, windowStart: 10_000 }, { ...worst, windowMs: 60_000 }];
  for (const order of [hits, hits.toReversed()]) {
    const tracker = new IncidentTracker();
    expect(order.map((one) => tracker.apply(one)).at(-1).incident.peak).toEqual(worst);
  }
});

test('a restored tracker does not fire again, and keeps nothing of what is over or forgotten', () => {
  const state = new Map();
  const first = new IncidentTracker(state);
  first.apply(hit());
  first.apply(hit({ incidentId: 'two', userId: 'bo' }));
  applyChanges(state, first.takeChanges());

  const second = new IncidentTracker(state);
  expect(second.apply(hit({ count: 90 })).alert).toBeUndefined();
  expect(second.apply(calm).alert.status).toBe('resolved');
  second.forget('bo');
  applyChanges(state, second.takeChanges());
  expect(state.size).toBe(0);
});

test('an incident that comes and goes between two saves is never written', () => {
  const tracker = new IncidentTracker();
  for (const finding of [hit(), calm]) tracker.apply(finding);
  expect(tracker.takeChanges()).toEqual([]);
});

test('state of a newer version is refused', () => {
  const state = new Map();
  applyChanges(state, [saveJson('incident/one', { version: 2 })]);
  expect(() => new IncidentTracker(state)).toThrow(/version 2.*Upgrade/);
});
