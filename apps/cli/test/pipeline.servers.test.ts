import { burst, eventually, inTimeOrder, runCli, steadyTraffic, TestPipeline, testServers } from '@spikewatch/testing';

const MINUTE = 60_000;
const START = Date.UTC(2024, 4, 6, 9);
const SERVICES = ['ingest', 'validator', 'aggregator', 'anomaly-scorer', 'alert'];
const events = inTimeOrder(
  steadyTraffic({ from: START, to: START + 40 * MINUTE }),
  burst('mallory', START + 15 * MINUTE),
  burst('user-7', START + 22 * MINUTE + 4500),
);
const asLines = (rows) => rows.map((row) => JSON.stringify(row)).join('\n');

async function search(pipeline, kind, query = '*') {
  const index = `${pipeline.env.ES_INDEX_PREFIX}*${kind}*`;
  const answer = await fetch(`${testServers().esHost}/${index}/_search?size=100&q=${query}`);
  return (await answer.json()).hits.hits.map(({ _source }) => _source);
}

describe.each(['kafka', 'embedded'])('five processes on the %s log', (log) => {
  let pipeline;
  beforeAll(async () => {
    pipeline = await TestPipeline.create({ log, env: { ES_HOST: testServers().esHost, ES_INDEX_LOGS: 'true' } });
    await Promise.all(SERVICES.map((name) => pipeline.start(name)));
    const sent = await runCli(['send', '-', '--url', pipeline.url('ingest')], { input: asLines(events) });
    expect(sent).toMatchObject({ status: 0 });
  });
  afterAll(() => pipeline.close());

  test('store every event, and count them as a plain GROUP BY does', async () => {
    await pipeline.untilStored(events.length);
    expect(
      await pipeline.query(`select event_type, item_id, attributes from user_events where user_id = 'mallory' limit 1`),
    ).toEqual([{ event_type: 'login', item_id: null, attributes: {} }]);
  });

  test('raise the same incidents as `detect`, each firing and then resolved', async () => {
    const detected = (await runCli(['detect', '-', '--json'], { input: asLines(events) })).stdout
      .trim()
      .split('\n')
      .map(JSON.parse);
    expect(detected.flatMap(({ user_id }) => user_id ?? [])).toEqual(['mallory', 'user-7']);
    const expected = detected.map(({ id, user_id, started_at, ended_at, severity, reason }) => ({
      id,
      user_id,
      severity,
      reason,
      started_at: new Date(started_at),
      ended_at: new Date(ended_at),
    }));
    await eventually(async () =>
      expect(
        await pipeline.query(
          'select id, user_id, severity, reason, started_at, ended_at from incidents order by started_at, id',
        ),
      ).toEqual(expected.sort((a, b) => a.started_at - b.started_at || (a.id < b.id ? -1 : 1))),
    );
    const alerts = await pipeline.readTopic(pipeline.topics.alerts);
    for (const { id } of detected) {
      expect(alerts.filter(({ incident_id }) => incident_id === id).map(({ status }) => status)).toEqual([
        'firing',
        'resolved',
      ]);
    }
  });

  test('store and index each anomalous window once, under its incident', async () => {
    const stored = () =>
      pipeline.query(
        `select window_seconds, anomaly.event_count
         from (select window_seconds, event_count, incident_id from anomalous_events where user_id = 'mallory') anomaly
         where incident_id in (select id from incidents where user_id = 'mallory') order by 1`,
      );
    const windows = [5, 60].map((window_seconds) => ({ window_seconds, event_count: 400 }));
    await eventually(async () => {
      expect(await stored()).toEqual(windows);
      const indexed = await search(pipeline, 'anomal', 'user.id:mallory');
      expect(indexed.sort((a, b) => a.window_seconds - b.window_seconds)).toMatchObject(windows);
      expect(await search(pipeline, 'incident', 'user.id:mallory')).toMatchObject([{ status: 'resolved' }]);
      expect(await search(pipeline, 'batch', 'stage:aggregator')).not.toEqual([]);
      expect(await search(pipeline, 'log', 'message:Started')).not.toEqual([]);
    });
  });

  test('let a late event correct its rows, and count a retried one once', async () => {
    const late = { user_id: 'mallory', timestamp: START + 15 * MINUTE, event_id: 'once' };
    await pipeline.post([late, late]);
    await pipeline.post([late, { ...late, user_id: 'someone else' }]);
    await eventually(async () => {
      const metrics = await (await fetch(`${pipeline.url('aggregator')}/metrics`)).text();
      expect(metrics.match(/kind="(late|duplicates)"} \d+/g)).toEqual(['kind="late"} 2', 'kind="duplicates"} 2']);
    });
    await pipeline.untilStored(events.length + 2);
  });

  test('forget one user everywhere, and no one else', async () => {
    await pipeline.produce([{ user_id: 'mallory' }, { user_id: 'mallory2' }, Buffer.from('{"user_id":"mallory",')]);
    await eventually(async () => expect(await pipeline.query('select from dead_letters')).toHaveLength(3));
    const { status, stdout } = await pipeline.cli(['forget', 'mallory', '--unreadable']);
    expect(status).toBe(0);
    expect(stdout).toMatch(/401 erased from user_events[^]*2 erased from dead_letters[^]*search index/);
    await pipeline.untilStored(events.length + 2 - 401);
    const traces = await pipeline.query(
      `select 'anomaly' from anomalous_events where user_id = $1 union all select 'incident' from incidents where user_id = $1
       union all select key from spikewatch_state where position(convert_to($1, 'utf8') in chunk) > 0
       union all select convert_from(original, 'utf8') from dead_letters`,
      ['mallory'],
    );
    expect(traces.flatMap(Object.values)).toEqual(['{"user_id":"mallory2"}']);
    await eventually(async () => expect(await search(pipeline, '', 'user.id:mallory')).toEqual([]));
  });

  test('drain on SIGTERM, having logged nothing but JSON', async () => {
    for (const { status, stdout, stderr } of await pipeline.stop()) {
      expect({ status, stderr }).toEqual({ status: 0, stderr: '' });
      expect(stdout.trim().split('\n').map(JSON.parse).at(-1)).toMatchObject({ msg: 'Stopped' });
    }
    expect(await pipeline.query('select stage from spikewatch_positions where owner is not null')).toEqual([]);
  });
});
