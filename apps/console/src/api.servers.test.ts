import { request } from 'node:http';
import { TimePartitions } from '@spikewatch/store';
import { decodeValid } from '@spikewatch/stream';
import { eventually, TestPipeline } from '@spikewatch/testing';
import { shardOf } from '@spikewatch/windows';

const TOKEN = 'open-sesame';
const AWKWARD = [
  '..',
  'a/b?c#d%2F+ e',
  '<img src=x>',
  '=cmd|"/c calc"',
  'Пользователь 用户 مستخدم',
  "o'; drop table x",
];
const HOUR_MS = 3_600_000;
const start = Math.floor(Date.now() / HOUR_MS - 2) * HOUR_MS;
const at = (seconds) => new Date(start + seconds * 1000).toISOString();

let pipeline: TestPipeline;

/** Not fetch, which would not send another Host. */
const call = (path, { method = 'GET', headers = {}, body = undefined } = {}) =>
  new Promise((resolve, reject) => {
    const json = body !== undefined && { 'content-type': 'application/json' };
    const options = { method, headers: { authorization: `Bearer ${TOKEN}`, ...json, ...headers } };
    request(pipeline.url('console') + path, options, async (response) => {
      const text = Buffer.concat(await response.toArray()).toString();
      const isJson = response.headers['content-type']?.includes('json');
      resolve({ status: response.statusCode, headers: response.headers, body: isJson ? JSON.parse(text) : text });
    })
      .on('error', reject)
      .end(JSON.stringify(body));
  });
const get = async (path, query = {}) => (await call(`/v1/${path}?${new URLSearchParams(query)}`)).body;
const post = (path, body?) => call(`/v1/${path}`, { method: 'POST', body });
const idsOf = async (query) => (await get('incidents', query)).incidents.map(({ id }) => id);

async function allPages(path, list, query) {
  const rows = [];
  for (let cursor = ''; cursor !== null;) {
    const page = await get(path, { ...query, cursor });
    rows.push(...page[list]);
    cursor = page.next;
  }
  return rows;
}

const addIncident = (id, userId, { second = 0, severity = 'low', kind = 'user', ended = at(99) } = {}) =>
  pipeline.query(
    `insert into incidents (id, user_id, started_at, ended_at, severity, reason, kind, window_seconds, window_start,
       event_count, expected_count, limit_count, z_score, late, detected_at)
     values ($1, $2, $3, $4, $5, 'Made 30 events', $6, 5, $3, 30, 1, 12, 9, false, now())`,
    [id, userId, at(second), ended, severity, kind],
  );

beforeAll(async () => {
  pipeline = await TestPipeline.create({ log: 'embedded' });
  await pipeline.start('console', { CONSOLE_TOKEN: TOKEN, CONSOLE_URL: 'https://watch.example.com' });
  for (const table of ['user_events', 'user_activity_summary'] as const) {
    await new TimePartitions(pipeline.installation.database, table).cover([start]);
  }
  for (const [index, userId] of AWKWARD.entries()) {
    await addIncident(`i${index}`, userId, { second: 60 });
    await pipeline.query(
      `insert into user_events (user_id, event_timestamp, event_type, item_id, event_id)
       select $1, $2, case when n <= 20 then 'login' else 'view' end, n % 3, n from generate_series(1, 30) n`,
      [userId, at(61)],
    );
    await pipeline.query(
      `insert into user_activity_summary (user_id, window_seconds, window_start, window_end, event_count)
       values ($1, 5, $2, $3, 30), ($1, 60, $2, $4, 34)`,
      [userId, at(60), at(65), at(120)],
    );
  }
  await addIncident('worst', 'Bot-7', { second: 90, severity: 'critical', ended: null });
  await addIncident('feed', null, { severity: 'high', kind: 'feed_stopped' });
});
afterAll(() => pipeline?.close());

describe('incidents', () => {
  test('pages give each once, newest first, also among equal times', async () => {
    const incidents = await allPages('incidents', 'incidents', { limit: 2 });
    expect(incidents.map(({ id }) => id)).toEqual(['worst', 'i5', 'i4', 'i3', 'i2', 'i1', 'i0', 'feed']);
  });

  test('filters and search narrow them', async () => {
    expect(await idsOf({ state: 'open' })).toEqual(['worst']);
    expect(await idsOf({ severity: 'high' })).toEqual(['worst', 'feed']);
    expect(await idsOf({ severity: 'high', state: 'resolved' })).toEqual(['feed']);
    expect(await idsOf({ q: 'bOT-' })).toEqual(['worst']);
    expect(await idsOf({ q: '%' })).toEqual(['i1']);
    expect(await idsOf({ from: at(0), to: at(60) })).toEqual(['feed']);
  });

  test('the export keeps formulas as text', async () => {
    const { body, headers } = await call('/v1/incidents.csv?q=calc');
    expect(headers['content-type']).toMatch(/^text\/csv/);
    const lines = body.split('\r\n');
    expect(lines).toHaveLength(3);
    expect(lines[0]).toMatch(/^\ufeff"id","user_id",/);
    expect(lines[1]).toContain(`"i3","'=cmd|""/c calc""","user",${at(60)},`);
  });

  test('one comes with its counts and what they are made of', async () => {
    const { series } = await get('incidents/i0/activity');
    const peaks = series.map(
      ({ from, counts, window_seconds: seconds }) => counts[(Date.parse(at(60)) - Date.parse(from)) / 1000 / seconds],
    );
    expect(peaks).toEqual([30, 34]);
    expect(await get('incidents/i0/breakdown')).toMatchObject({
      events: 30,
      distinct_items: 3,
      event_types: [
        { value: 'login', count: 20 },
        { value: 'view', count: 10 },
      ],
    });
  });

  test('"expected" tells the detector the highest count of each window size, through the log', async () => {
    expect((await post('incidents/i1/expected')).body).toMatchObject({ expected_at: expect.any(String) });
    const reader = pipeline.log.reader(pipeline.topics.valid);
    const [{ records }] = await reader.poll([{ partition: shardOf(AWKWARD[1], 4), offset: 0 }], 1000);
    await reader.close();
    expect(records.map(decodeValid)).toEqual([
      { type: 'expect', userId: AWKWARD[1], windowMs: 5000, count: 30 },
      { type: 'expect', userId: AWKWARD[1], windowMs: 60_000, count: 34 },
    ]);
    expect((await post('incidents/feed/expected')).status).toBe(409);
  });

  test('a silence covers an open one until it is ended', async () => {
    const made = await post('silences', { pattern: 'Bot-*', ends_at: new Date(Date.now() + HOUR_MS) });
    expect(made.status).toBe(201);
    expect(await get('incidents/worst')).toMatchObject({ silenced: true, silences: [{ id: made.body.id }] });
    expect((await call(`/v1/silences/${made.body.id}`, { method: 'DELETE' })).body.state).toBe('ended');
    expect(await get('incidents/worst')).toMatchObject({ silenced: false, silences: [] });
    expect(await get('silences', { active: true })).toEqual({ silences: [], next: null });
  });
});

test.each(AWKWARD)('the user %j has incidents, counts and events', async (user_id) => {
  expect((await get('incidents', { user_id })).incidents).toMatchObject([{ user_id }]);
  const { last_seen, series } = await get('users/activity', { user_id });
  expect([last_seen, ...series.map(({ counts }) => counts.at(-1))]).toEqual([at(61), 30, 34]);
  const events = await allPages('users/events', 'events', { user_id, limit: 7 });
  expect([events.length, new Set(events.map(({ event_id }) => event_id)).size]).toEqual([30, 30]);
});

test('with no stage running, the baseline is unavailable and status says what to start', async () => {
  expect(await get('users/baseline', { user_id: 'a' })).toMatchObject({ available: false, lines: [] });
  expect((await get('status')).pipeline).toMatchObject({ state: 'stopped', stage: 'validator' });
});

test('status takes deletions off the totals, and shows them with the growth of storage', async () => {
  await pipeline.query(`update spikewatch_positions set totals = '{"stored": 50}' where stage = 'aggregator'`);
  await pipeline.query(
    `insert into spikewatch_deletions (cause, table_name, row_count)
     values ('forget', 'user_events', 5), ('retention', 'user_events', 15), ('retention', 'dead_letters', 99)`,
  );
  await eventually(async () => expect((await get('status')).storage.deletions).toHaveLength(3));
  const { events_stored, storage } = await get('status');
  expect(events_stored).toBe(180);
  const { bytes, bytes_per_day } = storage.tables.find(({ name }) => name === 'user_events');
  expect(bytes / bytes_per_day).toBeCloseTo((Date.now() - Date.parse(at(61))) / (24 * HOUR_MS), 2);
  expect(storage.tables.filter(({ name }) => name.startsWith('user_activity'))).toEqual([
    { name: 'user_activity_summary', bytes: expect.any(Number), bytes_per_day: expect.any(Number) },
  ]);
});

test('traffic joins judged periods with the warm-up before them and the tail after them', async () => {
  await pipeline.query(`insert into spikewatch_traffic values ($1, 7, 8, 2, 20)`, [at(120)]);
  await pipeline.query(
    `insert into user_activity_summary (user_id, window_seconds, window_start, window_end, event_count)
     values ('a', 60, $1, $2, 7), ('a', 60, $2, $3, 3)`,
    [at(120), at(180), at(240)],
  );
  await pipeline.query(`update spikewatch_positions set status = $1 where stage = 'aggregator'`, [
    { newestTime: start + 190_000 },
  ]);
  await eventually(async () =>
    expect((await get('traffic')).periods).toMatchObject([
      { start: at(60), event_count: 6 * 34, high: null, filling: false },
      { start: at(120), event_count: 7, high: 20, filling: false },
      { start: at(180), event_count: 3, high: null, filling: true },
    ]),
  );
});

test.each([
  ['/v1/incidents?limit=1001', undefined, 400, /limit must be <= 1000/],
  ['/v1/incidents?cursor=nonsense', undefined, 400, /cursor/],
  ['/v1/incidents?severity=dire', undefined, 400, /low, medium, high, critical/],
  ['/v1/incidents?user_id=a%00', undefined, 400, /user_id holds a NUL/],
  ['/v1/incidents.csv?from=yesterday', undefined, 400, /from must match/],
  ['/v1/incidents/nothing', undefined, 404, /no such incident/],
  ['/v1/incidents/nothing/acknowledge', {}, 404, /no such incident/],
  ['/v1/users/events', undefined, 400, /user_id/],
  ['/v1/silences', { userId: 'a', ends_at: '2200-01-01T00:00:00Z' }, 400, /no field "userId"/],
  ['/v1/silences', { user_id: null, ends_at: '2200-01-01T00:00:00Z' }, 400, /user_id/],
  ['/v1/silences', { ends_at: at(0) }, 400, /in the past/],
  ['/v1/events', {}, 404, /ingest/],
])('%s with %j is refused with the cause', async (path, body, status, message) => {
  expect(await call(path, { method: body ? 'POST' : 'GET', body })).toMatchObject({
    status,
    body: { message: expect.stringMatching(message) },
  });
});

describe('access', () => {
  test('every route in /openapi.json is described, and needs the token', async () => {
    const { paths } = (await call('/openapi.json', { headers: { authorization: '' } })).body;
    const routes = Object.entries(paths).flatMap(([path, methods]) =>
      Object.entries(methods).map(([method, route]) => ({ path, method, ...route })),
    );
    expect(routes.map(({ path }) => path)).toEqual(
      expect.arrayContaining(['/v1/status', '/v1/incidents/{id}/expected']),
    );
    for (const { path, method, summary, responses } of routes) {
      expect([path, summary, Object.keys(responses).length]).toEqual([path, expect.any(String), 2]);
      const { status } = await call(path.replace('{id}', '1'), { method, headers: { authorization: 'Bearer wrong' } });
      expect([path, status]).toEqual([path, 401]);
    }
    expect((await call('/%761/status', { headers: { authorization: '' } })).status).toBe(401);
  });

  test.each([
    ['/v1/status', { host: 'rebound.example.net' }, 403],
    ['/', { host: 'rebound.example.net' }, 403],
    ['/v1/status', { origin: 'https://other.example.net' }, 403],
    ['/v1/status', { origin: 'http://127.0.0.1:1' }, 403],
    ['/v1/status', { origin: 'null' }, 403],
    ['/v1/incidents.csv', { 'sec-fetch-site': 'cross-site', 'sec-fetch-mode': 'no-cors' }, 403],
    ['/incidents/i0', { 'sec-fetch-site': 'cross-site', 'sec-fetch-mode': 'navigate' }, 200],
    ['/v1/status', { host: 'watch.example.com', origin: 'https://watch.example.com' }, 200],
    ['/v1/status', { host: '[::1]:8081' }, 200],
    ['/readyz', { host: 'console.default.svc', authorization: '' }, 200],
    ['/assets/..%2Fcli.js', {}, 404],
  ])('%s with %j answers %i', async (path, headers, status) =>
    expect((await call(path, { headers })).status).toBe(status),
  );

  test('the page needs no token, and allows no inline script and no framing', async () => {
    const { status, headers, body } = await call('/incidents/i0', { headers: { authorization: '' } });
    expect(status).toBe(200);
    expect(body).toContain('<base href="../"');
    expect(headers['content-security-policy']).toMatch(
      /default-src 'none'; script-src 'self';.*frame-ancestors 'none'/,
    );
  });
});
