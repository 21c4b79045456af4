import {
  acknowledge,
  createSilence,
  endSilence,
  InvalidSilenceError,
  listSilences,
  markExpected,
  silencesCovering,
} from '@spikewatch/store';
import { DeliveryBench, eventually, HttpReceiver, sampleIncident } from '@spikewatch/testing';

const [a, b] = [sampleIncident('a'), sampleIncident('b')];
let hook: HttpReceiver, pager: HttpReceiver, bench: DeliveryBench;

const start = async (env: object) => (bench = (await new DeliveryBench({ ...env }).prepare()).start());
const pagerDuty = () => ({ PAGERDUTY_URL: pager.url, PAGERDUTY_ROUTING_KEY: 'k'.repeat(32) });
const pages = () => pager.accepted.map(({ event_action, dedup_key }) => `${event_action} ${dedup_key.split('-')[0]}`);
const silence = (scope: object, ms = 600_000) =>
  createSilence(bench.database, { endsAt: new Date(Date.now() + ms), comment: 'load test', ...scope });
const storedText = async () =>
  JSON.stringify(
    await Promise.all(
      ['deliveries', 'messages', 'receivers', 'silences'].map((name) =>
        bench.database.query(`table spikewatch_${name}`),
      ),
    ),
  );

beforeEach(async () => ([hook, pager] = await Promise.all([new HttpReceiver().listen(), new HttpReceiver().listen()])));
afterEach(async () => {
  await Promise.all([hook.close(), pager.close()]);
  await bench.close();
  expect(bench.warnings.filter((warning) => warning.includes('held up'))).toEqual([]);
});

test('an incident is sent once it is severe enough for a receiver, and never if it stays mild', async () => {
  await start({ WEBHOOK_URL: hook.url, ...pagerDuty() });
  const [mild, grows] = [sampleIncident('a', { severity: 'low' }), sampleIncident('b', { severity: 'low' })];
  await bench.commit('firing', mild, grows);
  await bench.commit('grown', sampleIncident('b', { severity: 'critical', reason: 'far more' }));
  await bench.commit('resolved', mild);
  await bench.until('a', 'pagerduty firing below_severity', 'webhook firing delivered', 'webhook resolved delivered');
  await bench.until('b', 'pagerduty firing delivered', 'webhook firing delivered');
  expect(pager.accepted).toMatchObject([
    { dedup_key: 'b', payload: { severity: 'critical', summary: 'User user-b. far more' } },
  ]);
});

test('history pages no one, unless the incident reaches into the present', async () => {
  await start({ WEBHOOK_URL: hook.url });
  const [over, lasting] = ['a', 'b'].map((id) => sampleIncident(id, { windowStart: Date.now() - 7_200_000 }));
  await bench.commit('firing', over, lasting);
  await bench.commit('resolved', over);
  await bench.until('b', 'webhook firing too_old');
  await bench.commit('grown', b);
  await bench.until('b', 'webhook firing delivered');
  await bench.until('a', 'webhook firing too_old');
  expect(hook.accepted).toMatchObject([{ alert_id: 'b-firing' }]);
});

test('a silence holds back what opens, but not the resolved of what was sent, and lets go when it is ended', async () => {
  const c = sampleIncident('c');
  await start({ WEBHOOK_URL: hook.url });
  await bench.commit('firing', a);
  await bench.until('a', 'webhook firing delivered');
  const { id } = await silence({ pattern: 'user-*' });
  await bench.commit('firing', b, c);
  await bench.commit('resolved', a, b);
  await bench.until('a', 'webhook firing delivered', 'webhook resolved delivered');
  await bench.until('c', 'webhook firing silenced');
  await endSilence(bench.database, id);
  await bench.until('c', 'webhook firing delivered');
  await bench.until('b', 'webhook firing silenced');
  expect(hook.accepted.map(({ alert_id }) => alert_id)).toEqual(['a-firing', 'a-resolved', 'c-firing']);
});

test('an open incident is sent when the last of its silences runs out', async () => {
  await start({ WEBHOOK_URL: hook.url });
  const [, last] = await Promise.all([silence({ userId: 'user-a' }, 2500), silence({}, 3000)]);
  await bench.commit('firing', a);
  await bench.until('a', 'webhook firing delivered');
  expect(hook.posts[0].at).toBeGreaterThanOrEqual(last.ends_at.getTime());
});

test('silences match as written, are listed by page, and refuse nonsense', async () => {
  await start({});
  const covers = async (userId: string | null) => (await silencesCovering(bench.database, userId)).length;
  const first = await silence({ pattern: '10%_\\*.bot' });
  const later = await silence({ startsAt: new Date(Date.now() + 300_000) });
  await silence({ userId: 'x*' });
  const users = ['10%_\\.bot', '10%_\\7.bot', 'x*', '10a_\\.bot', '10%a\\.bot', '10%_\\.bots', 'xy', null];
  expect(await Promise.all(users.map(covers))).toEqual([1, 1, 1, 0, 0, 0, 0, 0]);
  await silence({});
  expect(await covers(null)).toBe(1);

  expect(later.state).toBe('scheduled');
  expect(await endSilence(bench.database, later.id)).toMatchObject({ state: 'ended' });
  expect(await endSilence(bench.database, 999)).toBeUndefined();
  expect(await listSilences(bench.database, { active: false, limit: 9 })).toMatchObject([{ id: later.id }]);
  expect(await listSilences(bench.database, { active: true, before: later.id + 1, limit: 9 })).toEqual([first]);
  for (const scope of [
    { userId: 'a', pattern: 'b' },
    { pattern: '' },
    { comment: '\0' },
    { endsAt: new Date(NaN) },
    { endsAt: new Date(5) },
  ]) {
    await expect(silence(scope)).rejects.toThrow(InvalidSilenceError);
  }
});

test('acknowledging reaches PagerDuty, and stops a page that has not gone out', async () => {
  await start(pagerDuty());
  await bench.commit('firing', a);
  await bench.until('a', 'pagerduty firing delivered');
  expect(await acknowledge(bench.database, 'a')).toBe(true);
  expect(await acknowledge(bench.database, 'unknown')).toBe(false);
  await bench.until('a', 'pagerduty firing delivered', 'pagerduty acknowledged delivered');

  pager.answer = () => 503;
  await bench.commit('firing', b);
  await bench.until('b', 'pagerduty firing retrying');
  await markExpected(bench.database, 'b');
  await bench.until('b', 'pagerduty firing acknowledged');
  pager.answer = () => 200;
  await bench.commit('resolved', a, b);
  await eventually(() => expect(pages()).toEqual(['trigger a', 'acknowledge a', 'resolve a']));
});

test('a firing that may have arrived is seen through, though it is silenced since', async () => {
  hook.answer = (_, response) => void response.destroy();
  await start({ WEBHOOK_URL: hook.url });
  await bench.commit('firing', a);
  await bench.until('a', 'webhook firing retrying');
  await silence({});
  await bench.commit('resolved', a);
  hook.answer = () => 200;
  await bench.until('a', 'webhook firing delivered', 'webhook resolved delivered');
});

test('in a storm people get a few at once and one digest, while programs get every alert', async () => {
  await start({ WEBHOOK_URL: hook.url, ...pagerDuty(), DIGEST_AFTER: '1', DIGEST_INTERVAL: '1h' });
  const storm = Array.from({ length: 30 }, (_, index) => sampleIncident(`s${index}`, { zScore: 50 - index }));
  const feed = sampleIncident('feed', { kind: 'feed_stopped', userId: null });
  await bench.commit('firing', ...storm);
  await bench.until('s0', 'pagerduty firing delivered', 'webhook firing delivered');
  await bench.commit('firing', feed);
  await bench.until('feed', 'pagerduty firing delivered', 'webhook firing delivered');
  await bench.until('s1', 'pagerduty firing gathering', 'webhook firing delivered');
  await silence({ userId: 'user-s29' });

  await bench.stop();
  bench.plan.digestIntervalMs = 1;
  await bench.start().until('s1', 'pagerduty firing in_digest', 'webhook firing delivered');
  await bench.until('s29', 'pagerduty firing silenced', 'webhook firing delivered');
  expect(pager.accepted[2].payload.summary).toBe(`Storm of 28 incidents. The worst: User user-s1: ${a.peak.reason}`);

  await bench.commit('resolved', ...storm.slice(0, 28));
  await bench.forget('user-s1');
  await eventually(async () => expect(await storedText()).not.toContain('"user-s1"'));
  await eventually(() => expect(pages()).toEqual(['trigger s0', 'trigger feed', 'trigger digest', 'resolve s0']));
  await bench.commit('resolved', storm[28]);
  await bench.until(
    's28',
    'pagerduty firing in_digest',
    'pagerduty resolved in_digest',
    'webhook firing delivered',
    'webhook resolved delivered',
  );
  expect(pages().slice(4)).toEqual(['resolve digest']);
  expect(pager.accepted[4].dedup_key).toBe(pager.accepted[2].dedup_key);
  await eventually(() => expect(hook.accepted).toHaveLength(31 + 29));
});

test('a forgotten user is erased once the owed resolved is out, and what was unsent stays so', async () => {
  await start({ WEBHOOK_URL: hook.url });
  const unsent = sampleIncident('b', { userId: 'user-a' });
  await bench.commit('firing', a);
  await bench.until('a', 'webhook firing delivered');
  hook.answer = () => 503;
  await bench.commit('firing', unsent);
  await bench.until('b', 'webhook firing retrying');
  await silence({ userId: 'user-a' });
  await bench.stop();
  await bench.commit('resolved', a, unsent);
  await bench.forget('user-a');
  expect(await storedText()).toContain('user-a');

  hook.answer = () => 200;
  bench.start();
  await eventually(async () => expect(await storedText()).not.toContain('user-a'));
  expect(hook.accepted.map(({ alert_id }) => alert_id)).toEqual(['a-firing', 'a-resolved']);
});
