import { once } from 'node:events';
import { request } from 'node:http';
import { gzipSync } from 'node:zlib';
import { LIMITS } from '@spikewatch/events';
import { logSettings, openLog } from '@spikewatch/log';
import { readSettings } from '@spikewatch/settings';
import { eventually, testServers, uniqueName } from '@spikewatch/testing';
import { shardOf } from '@spikewatch/windows';
import { fastify } from 'fastify';
import { Registry } from 'prom-client';
import { ingestService } from '.';

const PARTITIONS = 3;
const event = (user, more = '') => `{"user_id":${user},"timestamp":1701234567890${more}}`;
let log;
const cleanUps = [];

beforeAll(() => {
  const { kafkaBroker } = testServers();
  log = openLog(readSettings({ log: logSettings }, { KAFKA_BROKER: kafkaBroker }).log);
});
afterEach(() => Promise.all(cleanUps.splice(0).map((cleanUp) => cleanUp())));
afterAll(() => log.close());

/** Ingest on a fresh topic. `beforeLog` runs ahead of each of its calls to the log, to delay or fail them. */
async function startIngest(env = {}) {
  const topic = uniqueName('ingest');
  await log.ensureTopics([{ name: topic, partitions: PARTITIONS }]);
  const ingest = { isPrepared: true, waiting: undefined, beforeLog: async () => {}, metrics: new Registry() };
  const guarded =
    (method) =>
    async (...args) => (await ingest.beforeLog(), log[method](...args));
  const http = fastify({ forceCloseConnections: true });
  const context = {
    http,
    host: '127.0.0.1',
    log: { append: guarded('append'), describe: guarded('describe') },
    topics: { events: topic },
    metrics: ingest.metrics,
    isPrepared: () => ingest.isPrepared,
    waitingFor: (_what, why) => (ingest.waiting = why),
  };
  const instance = ingestService.create(context, readSettings(ingestService.settings, env));
  const url = `${await http.listen({ host: '127.0.0.1', port: 0 })}/v1/events`;
  const stop = new AbortController();
  const running = instance.run(stop.signal);
  cleanUps.push(() => (stop.abort(), Promise.all([running, http.close()])));

  async function post(body, headers = {}) {
    const response = await fetch(url, { method: 'POST', body: Buffer.from(body), headers });
    return { status: response.status, headers: response.headers, ...(await response.json()) };
  }
  async function stored() {
    const reader = log.reader(topic);
    const partitions = [];
    for (const [partition, { end }] of (await log.bounds(topic)).entries()) {
      const values = (partitions[partition] = []);
      while (values.length < end) {
        const [fetched] = await reader.poll([{ partition, offset: values.length }], 200);
        for (const { value } of fetched?.records ?? []) values.push(String(value));
      }
    }
    await reader.close();
    return partitions;
  }
  return Object.assign(ingest, { url, post, stored });
}

test("every layout and content type puts the event's own bytes in the log", async () => {
  const { post, stored } = await startIngest();
  const one = event('12345678901234567891', ', "price": 1.10');
  const pretty = one.replaceAll(',', ',\r\n  ');
  const answers = [
    await post(one),
    await post(pretty, { 'content-type': 'application/json' }),
    await post(`[${one}, ${one}]`, { 'content-type': 'application/x-www-form-urlencoded' }),
    await post(`\ufeff${one}\r\n\r\n${one}\r\n`, { 'content-type': 'text/plain; charset=utf-8' }),
    await post(gzipSync(one), { 'content-encoding': 'gzip', 'content-type': 'json' }),
    await post(gzipSync(one), { 'content-type': 'application/gzip' }),
    await post('[]'),
  ];
  expect(answers.map(({ status, accepted }) => [status, accepted])).toEqual([1, 1, 2, 2, 1, 1, 0].map((n) => [202, n]));
  expect((await stored())[shardOf('12345678901234567891', PARTITIONS)]).toEqual([one, pretty, ...Array(6).fill(one)]);
});

test("a request of several megabytes keeps each user's events in order, in one partition", async () => {
  const { post, stored } = await startIngest();
  const padding = (index) => 'x'.repeat(index % 1000 === 0 ? LIMITS.recordBytes - 100 : 100);
  const events = Array.from({ length: 10_000 }, (_, index) =>
    event(index % 50, `,"n":${index},"p":"${padding(index)}"`),
  );
  expect(await post(events.join('\n'))).toMatchObject({ status: 202, accepted: 10_000, rejected: [] });
  for (const [partition, values] of (await stored()).entries()) {
    expect(values).toEqual(events.filter((_, index) => shardOf(String(index % 50), PARTITIONS) === partition));
  }
});

test('rejected events are listed, counted and logged too', async () => {
  const { post, stored, metrics } = await startIngest({ KEEP_EVENT_TYPES: 'buy' });
  const lines = [event(1, ',"action":"buy"'), '{"user_id":', event(2, ',"action":"ping"'), '{"action":"buy"}'];
  expect(await post(lines.join('\n'))).toMatchObject({
    status: 202,
    accepted: 2,
    rejected: [
      { index: 1, dq_reason: 'invalid_json' },
      { index: 3, dq_reason: 'missing_user_id', detail: 'The event has no value for "user_id".' },
    ],
  });
  expect((await stored()).flat().sort()).toEqual(lines.sort());
  expect((await metrics.metrics()).split('\n')).toEqual(
    expect.arrayContaining([
      'spikewatch_ingest_accepted_events_total 2',
      'spikewatch_ingest_rejected_events_total{dq_reason="invalid_json"} 1',
      'spikewatch_ingest_rejected_events_total{dq_reason="invalid_text"} 0',
      'spikewatch_ingest_bytes_in_flight 0',
    ]),
  );
});

test('a refused request says why, and writes nothing', async () => {
  const { post, stored } = await startIngest({ INGEST_MAX_BODY: '1MB' });
  const tooMany = `${event(1)}\n`.repeat(100_000);
  for (const [status, words, body, headers] of [
    [400, 'empty', ''],
    [400, 'JSON', `[${event(1)},`],
    [400, 'gzip', event(1), { 'content-encoding': 'gzip' }],
    [400, 'gunzipped', gzipSync(event(1)).subarray(0, 20)],
    [403, 'site', event(1), { origin: 'https://other.example' }],
    [413, 'INGEST_MAX_BODY', tooMany],
    [413, 'gunzipped', gzipSync(tooMany)],
    [413, 'index 1', `${event(1)}\n${event(2, `,"a":"${'x'.repeat(LIMITS.recordBytes)}"`)}`],
    [415, 'gzip', event(1), { 'content-encoding': 'br' }],
  ]) {
    expect(await post(body, headers)).toMatchObject({ status, message: expect.stringContaining(words) });
  }
  expect((await stored()).flat()).toEqual([]);
});

test('an upload is refused before it ends, and one that is cut off holds nothing', async () => {
  const { url, metrics } = await startIngest({ INGEST_MAX_BODY: '1KB' });
  const endless = request(url, { method: 'POST' });
  endless.write(' '.repeat(2000));
  expect((await once(endless, 'response'))[0].statusCode).toBe(413);
  endless.destroy();

  const holds = (bytes) => eventually(async () => expect(await metrics.metrics()).toContain(`_in_flight ${bytes}\n`));
  const cut = request(url, { method: 'POST' }).on('error', () => {});
  cut.write(' '.repeat(500));
  await holds(500);
  cut.destroy();
  await holds(0);
});

test('with a token, only its bearer gets in', async () => {
  const { post, stored } = await startIngest({ INGEST_TOKEN: 'sesame' });
  expect((await post(event(1))).headers.get('www-authenticate')).toBe('Bearer');
  expect((await post(event(2), { authorization: 'Bearer barley' })).status).toBe(401);
  expect((await post(event(3), { authorization: 'Bearer sesame' })).status).toBe(202);
  expect((await stored()).flat()).toEqual([event(3)]);
});

test('answers 503 while it cannot write, and is ready again with no traffic', async () => {
  const ingest = await startIngest();
  ingest.isPrepared = false;
  expect((await ingest.post(event(1))).status).toBe(503);

  ingest.isPrepared = true;
  ingest.beforeLog = () => Promise.reject(new Error('no broker'));
  const { status, headers } = await ingest.post(event(1));
  expect([status, headers.get('retry-after'), ingest.waiting]).toEqual([503, '1', 'no broker']);

  ingest.beforeLog = async () => {};
  await eventually(() => expect(ingest.waiting).toBeUndefined());
  expect((await ingest.post(event(1))).status).toBe(202);
});

test('answers nothing before the log does, and sheds what it cannot hold meanwhile', async () => {
  const ingest = await startIngest();
  await ingest.post(event(0));
  const gate = new EventTarget();
  let waiting = 0;
  ingest.beforeLog = () => (waiting++, once(gate, 'open'));

  const body = event(1).padEnd(10_000_000);
  const statuses = [];
  const posts = [];
  while (statuses.length === 0) {
    posts.push(ingest.post(body).then(({ status }) => statuses.push(status)));
    await eventually(() => expect(waiting + statuses.length).toBeGreaterThanOrEqual(posts.length));
  }
  expect(statuses[0]).toBe(503);
  ingest.beforeLog = async () => {};
  gate.dispatchEvent(new Event('open'));
  await Promise.all(posts);
  expect(statuses.filter((status) => status === 202)).toHaveLength(6);
  expect((await ingest.stored()).flat()).toHaveLength(7);
});
