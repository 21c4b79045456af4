import { readSettings } from '@spikewatch/settings';
import { testServers, uniqueName } from '@spikewatch/testing';
import pino from 'pino';
import { anomalyDocument, batchDocument, createLogShipper, incidentDocument, SearchIndex, searchSettings } from '.';

const MARCH = Date.UTC(2024, 2, 31, 23, 59, 55);
const APRIL = Date.UTC(2024, 3, 1);
const finding = {
  userId: 'ann',
  count: 90,
  expected: 2.5,
  zScore: 11,
  severity: 'high',
  reason: 'A burst',
  detectedAt: APRIL,
  late: false,
  revision: 1,
};
const anomaly = (changes = {}) =>
  anomalyDocument({
    ...finding,
    windowSeconds: 5,
    windowStart: MARCH,
    windowEnd: APRIL,
    limit: 9,
    detector: 'zscore',
    incidentId: 'i1',
    ...changes,
  });
const incident = (changes = {}) =>
  incidentDocument({ ...finding, id: 'i1', kind: 'user', startedAt: MARCH, endedAt: null, ...changes });
const batch = batchDocument({
  id: 1,
  stage: 'alert',
  partition: 0,
  worker: 'w',
  committedAt: APRIL,
  records: 5,
  processingMs: 1.5,
  waitingMs: 2,
  lag: 0,
});

let prefix, index;

async function call(method, path, body) {
  const headers = { 'content-type': 'application/json' };
  const response = await fetch(`${testServers().esHost}/${path}`, { method, headers, body: JSON.stringify(body) });
  if (!response.ok) throw new Error(await response.text());
  return response.json();
}

async function stored(kind, q = '*') {
  await call('POST', `${prefix}-*/_refresh`);
  const { hits } = await call('GET', `${prefix}-${kind}-*/_search?size=100&q=${encodeURIComponent(q)}`);
  return hits.hits.map(({ _source }) => _source);
}

const leaves = (value, path) =>
  value && typeof value === 'object' && path !== 'details'
    ? Object.entries(value).flatMap(([key, inner]) => leaves(inner, path ? `${path}.${key}` : key))
    : [path];

beforeEach(() => {
  prefix = uniqueName('search');
  const env = { ES_HOST: testServers().esHost, ES_INDEX_PREFIX: prefix, ES_BULK_CHUNK: '400' };
  index = new SearchIndex(readSettings({ search: searchSettings }, env).search);
});

afterEach(async () => {
  await index.close();
  for (const name of Object.keys(await call('GET', `${prefix}-*`))) await call('DELETE', name);
  await call('DELETE', `_index_template/${prefix}-*`);
});

test('every field of every kind is mapped and can be searched', async () => {
  expect(await index.index([anomaly(), incident({ endedAt: APRIL }), batch])).toEqual([]);
  const shipper = createLogShipper(index);
  pino({}, shipper).warn({ service: 'alert', userId: 'ann', topic: 'clicks', err: new Error('No leader') }, 'Waiting');
  await shipper.close();

  const queries = {
    anomalies: 'user.id:ann AND user_id:ann AND z_score:>10 AND event.severity:3 AND reason:burst',
    incidents: 'status:resolved AND incident_id:i1 AND ended_at:"2024-04-01"',
    batches: 'service.name:alert AND event.duration:1500000',
    logs: 'log.level:warn AND message:waiting AND error.message:leader AND details.topic:clicks',
  };
  for (const [kind, query] of Object.entries(queries)) {
    const found = await stored(kind, query);
    expect(found).toHaveLength(1);
    const { fields } = await call('GET', `${prefix}-${kind}-*/_field_caps?fields=*`);
    expect(Object.keys(fields)).toEqual(expect.arrayContaining(leaves(found[0])));
  }
});

test('repeats and older revisions change nothing', async () => {
  const [first, second] = [anomaly(), anomaly({ count: 120, revision: 2 })];
  expect(await index.index([first, second, first, second, first])).toEqual([]);
  expect(await stored('anomalies')).toMatchObject([{ event_count: 120 }]);
});

test('keeps odd users and the whole stream apart, and hands back only the faulty document', async () => {
  const users = [null, 'null', 'é'.repeat(20_000), '"\n*'].map((userId) => anomaly({ userId }));
  const faulty = anomaly({ count: 'many' });
  const refused = await index.index([faulty, ...users, anomaly({ userId: null, incidentId: 'i2' })]);
  expect(refused).toEqual([{ ...faulty, refusal: expect.stringContaining('event_count') }]);
  expect(await stored('anomalies')).toHaveLength(5);
});

test.each(['read_only_allow_delete', 'write'])('throws under a %s block, and catches up after it', async (block) => {
  await index.index([anomaly()]);
  const setBlock = (on) => call('PUT', `${prefix}-anomalies-2024.03/_settings`, { [`index.blocks.${block}`]: on });
  await setBlock(true);
  await expect(index.index([anomaly({ userId: 'bob' })])).rejects.toThrow('cluster_block_exception');
  await setBlock(null);
  await index.index([anomaly({ userId: 'bob' })]);
  expect(await stored('anomalies')).toHaveLength(2);
});

test('removes by id, also what is not there, and takes the next revision afterwards', async () => {
  await index.index([anomaly(), anomaly({ userId: 'bob' })]);
  await index.remove([anomaly(), anomaly({ userId: 'nobody' }), incident()]);
  expect(await stored('anomalies')).toMatchObject([{ user_id: 'bob' }]);
  await index.index([anomaly({ revision: 2 })]);
  expect(await stored('anomalies')).toHaveLength(2);
});

test('forgets one user across indices and pages', async () => {
  expect(await index.forgetUser('ann')).toBe(0);
  const windows = Array.from({ length: 1100 }, (_, at) => anomaly({ windowStart: MARCH + at * 5000 }));
  await index.index([...windows, incident(), anomaly({ userId: 'Ann' })]);
  expect(await index.forgetUser('ann')).toBe(1101);
  expect(await stored('*')).toMatchObject([{ user_id: 'Ann' }]);
});

test('deletes only its own indices, and only once their month is over', async () => {
  await index.index([anomaly(), batch]);
  await call('PUT', `${prefix}-anomalies-copy-2020.01`);
  expect(await index.deleteIndicesBefore(APRIL - 1)).toEqual([]);
  expect(await index.deleteIndicesBefore(APRIL)).toEqual([`${prefix}-anomalies-2024.03`]);
  const left = Object.keys(await call('GET', `${prefix}-*`));
  expect(left.sort()).toEqual([`${prefix}-anomalies-copy-2020.01`, `${prefix}-batches-2024.04`]);
});

test('refuses templates from a newer version', async () => {
  await call('PUT', `_index_template/${prefix}-incidents`, { index_patterns: [`${prefix}-incidents-*`], version: 99 });
  await expect(index.index([incident()])).rejects.toThrow('from a newer Spikewatch');
});
