import { setTimeout as sleep } from 'node:timers/promises';
import { deliveryHealth, listDeliveries } from '@spikewatch/store';
import { DeliveryBench, eventually, HttpReceiver, sampleIncident, startAlertmanager } from '@spikewatch/testing';
import { Webhook } from 'standardwebhooks';
import { pruneDeliveries } from './erase';
import { saveFailure } from './outcome';
import { Queue } from './queue';

const [a, b] = [sampleIncident('a'), sampleIncident('b')];
let hook: HttpReceiver, other: HttpReceiver, bench: DeliveryBench;

const prepare = async (env = {}) => (bench = await new DeliveryBench({ WEBHOOK_URL: hook.url, ...env }).prepare());
const ids = () => hook.accepted.map(({ alert_id }) => alert_id);

beforeEach(async () => ([hook, other] = await Promise.all([new HttpReceiver().listen(), new HttpReceiver().listen()])));
afterEach(async () => {
  await Promise.all([hook.close(), other.close()]);
  await bench.close();
  expect(bench.warnings.filter((warning) => /held up|hidden-path|127\.0/.test(warning))).toEqual([]);
});

test('signs each alert, links it, and sends it once though it is recorded twice', async () => {
  const secret = `whsec_${Buffer.alloc(32, 7).toString('base64')}`;
  (await prepare({ WEBHOOK_SECRET: secret, CONSOLE_URL: 'http://127.0.0.1:9/watch/' })).start();
  const incident = sampleIncident('a', { userId: 'zoë\r\nx-evil: 1' });
  for (const step of ['firing', 'firing', 'resolved', 'resolved', 'firing'] as const)
    await bench.commit(step, incident);
  await bench.until('a', 'webhook firing delivered', 'webhook resolved delivered');

  const verified = hook.posts.map(({ raw, headers }) => new Webhook(secret).verify(raw, headers as never));
  const common = { user_id: incident.userId, reason: a.peak.reason, link: 'http://127.0.0.1:9/watch/incidents/a' };
  expect(verified).toMatchObject([
    { ...common, status: 'firing' },
    { ...common, status: 'resolved' },
  ]);
  expect(hook.posts.map(({ headers }) => headers['webhook-id'])).toEqual(['a-firing', 'a-resolved']);
  expect(await deliveryHealth(bench.database)).toMatchObject([{ receiver: 'webhook', pending: 0, failing: false }]);
});

test('retries across a restart with the same body, firing before resolved', async () => {
  hook.answer = () => 503;
  (await prepare()).start();
  await bench.commit('firing', a);
  await bench.commit('resolved', a);
  await bench.until('a', 'webhook firing retrying', 'webhook resolved pending');
  await bench.stop();
  expect(await deliveryHealth(bench.database)).toMatchObject([{ pending: 2, failing: true, last_error: 'HTTP 503' }]);

  hook.answer = () => 200;
  bench.start();
  await bench.until('a', 'webhook firing delivered', 'webhook resolved delivered');
  expect(ids()).toEqual(['a-firing', 'a-resolved']);
  expect(new Set(hook.posts.slice(0, -1).map(({ raw }) => raw)).size).toBe(1);
});

test('Retry-After holds back every message to that receiver', async () => {
  hook.answer = (_, response) =>
    hook.posts.length > 1 ? 200 : void response.writeHead(429, { 'retry-after': '2' }).end();
  (await prepare()).start();
  await bench.commit('firing', a);
  await eventually(async () => expect((await listDeliveries(bench.database, 'a'))[0].last_error).toBe('HTTP 429'));
  await bench.commit('firing', b);
  await eventually(() => expect(ids()).toHaveLength(2));
  expect(hook.posts[1].at - hook.posts[0].at).toBeGreaterThanOrEqual(1990);
});

test('a receiver that hangs delays no other', async () => {
  other.answer = () => {};
  (await prepare({ SLACK_WEBHOOK_URL: other.url, DELIVERY_TIMEOUT: '1m' })).start();
  await bench.commit('firing', a);
  await eventually(() => expect(other.posts).toHaveLength(1));
  await bench.commit('resolved', a);
  await bench.until('a', 'slack firing pending', 'webhook firing delivered', 'webhook resolved delivered');
});

test('poisoned messages block nothing, and no resolved follows a firing that never arrived', async () => {
  const c = sampleIncident('c');
  hook.answer = ({ body }) => ({ a: 500, b: 400 })[body.incident_id as string] ?? 200;
  (await prepare({ DELIVERY_GIVE_UP: '1s' })).start();
  await bench.commit('firing', a, b);
  await bench.commit('resolved', a, b);
  await bench.until('a', 'webhook firing failed', 'webhook resolved skipped');
  await bench.until('b', 'webhook firing failed', 'webhook resolved skipped');
  expect(hook.posts.filter(({ body }) => body.status === 'resolved')).toEqual([]);
  expect(bench.outcomes.filter((outcome) => outcome === 'webhook failed')).toHaveLength(2);

  await bench.stop();
  bench.plan.giveUpMs = 3_600_000;
  hook.answer = ({ body }) => (body.incident_id === 'poison' ? 500 : 200);
  await bench.start().commit('firing', sampleIncident('poison'));
  await bench.until('poison', 'webhook firing retrying');
  await bench.commit('firing', c);
  await bench.until('c', 'webhook firing delivered');
});

test('three replicas send each message once and in order', async () => {
  const incidents = Array.from({ length: 60 }, (_, index) => sampleIncident(`i${index}`));
  (await prepare()).start().start().start();
  await bench.commit('firing', ...incidents);
  await bench.commit('resolved', ...incidents);
  await eventually(() => expect(new Set(ids()).size).toBe(120));
  await bench.stop();
  for (const { id } of incidents) {
    expect(ids().filter((one) => one.startsWith(`${id}-`))).toEqual([`${id}-firing`, `${id}-resolved`]);
  }
});

test("a frozen replica's lease runs out, and what it says on waking changes nothing", async () => {
  await prepare();
  await bench.database.query(`insert into spikewatch_receivers (name) values ('webhook')`);
  await bench.commit('firing', a);
  const [receiver] = bench.plan.receivers;
  // Its time-out sets the length of its lease.
  const { leases } = await new Queue(bench.database, receiver, { ...bench.plan, timeoutMs: -4000 }).nextRound();
  bench.start();
  await bench.until('a', 'webhook firing delivered');
  await saveFailure(bench.database, receiver, leases[0], { error: 'stale', isFinal: true, mayHaveArrived: false });
  expect(await listDeliveries(bench.database, 'a')).toMatchObject([
    { state: 'delivered', attempts: 2, last_error: null },
  ]);
});

test('an idle dispatcher leaves Postgres alone', async () => {
  (await prepare()).start();
  await bench.commit('firing', a);
  await bench.until('a', 'webhook firing delivered');
  const sessions = jest.spyOn(bench.database, 'session');
  await sleep(700);
  expect(sessions.mock.calls.length).toBeLessThan(5);
});

test('prunes what has been over for a month, and keeps what is open', async () => {
  (await prepare()).start();
  await bench.commit('firing', a, b);
  await bench.commit('resolved', a);
  await bench.until('a', 'webhook firing delivered', 'webhook resolved delivered');
  await pruneDeliveries(bench.database);
  expect(await listDeliveries(bench.database, 'a')).toHaveLength(2);
  await bench.stop();
  await bench.database.query(`update spikewatch_deliveries set resolved = resolved || '{"detected_at": "2020-01-01"}'`);
  await pruneDeliveries(bench.database);
  expect(await listDeliveries(bench.database, 'a')).toEqual([]);
  expect(await bench.database.query('select thread from spikewatch_messages')).toEqual([{ thread: 'b' }]);
});

test('the real Alertmanager sees one alert fire, stay alive as it grows, and resolve', async () => {
  const alertmanager = await startAlertmanager(other.url);
  try {
    const active = async () => (await fetch(`${alertmanager.url}/api/v2/alerts`)).json();
    const hit = { userId: '{{ .x }}"é', windowStart: Date.now() + 20_000 };
    await prepare({ WEBHOOK_URL: undefined, ALERTMANAGER_URL: alertmanager.url, ALERTMANAGER_RESEND_INTERVAL: '1s' });
    await bench.start().commit('firing', sampleIncident('a', { ...hit, severity: 'low' }));
    const labels = {
      alertname: 'SpikewatchIncident',
      incident_id: 'a',
      kind: 'user',
      severity: 'low',
      user_id: hit.userId,
    };
    await eventually(() => expect(other.accepted).toMatchObject([{ status: 'firing', alerts: [{ labels }] }]));

    const grown = sampleIncident('a', { ...hit, severity: 'critical', reason: 'far more' });
    await bench.commit('grown', grown);
    const annotations = { description: 'far more', peak_severity: 'critical' };
    const generatorURL = 'http://127.0.0.1:8081/incidents/a';
    await eventually(async () => expect(await active()).toMatchObject([{ labels, annotations, generatorURL }]));

    await bench.commit('resolved', grown);
    await bench.until('a', 'alertmanager firing delivered', 'alertmanager resolved delivered');
    await eventually(() => expect(other.accepted.map(({ status }) => status)).toEqual(['firing', 'resolved']));
    const sent = bench.outcomes.length;
    await eventually(() => expect(bench.outcomes.length).toBeGreaterThan(sent));
    expect(await active()).toEqual([]);
  } finally {
    await alertmanager.stop();
  }
});
