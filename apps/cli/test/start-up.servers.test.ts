import { burst, eventually, freePort, inTimeOrder, runCli, steadyTraffic, TestPipeline } from '@spikewatch/testing';

const MINUTE = 60_000;
const START = Date.UTC(2024, 4, 6, 9);
let pipeline;

beforeEach(async () => (pipeline = await TestPipeline.create()));
afterEach(() => pipeline.close());

test('every mistake in the settings is named at once', async () => {
  const { status, stderr } = await runCli(['up'], {
    env: { WINDOWS: '7s,1m', DETECTOR: 'magic', PORT: 'x', HOST: '0.0.0.0' },
  });
  expect(status).toBe(2);
  for (const name of ['WINDOWS', 'DETECTOR', 'PORT', 'INGEST_TOKEN', 'CONSOLE_TOKEN']) expect(stderr).toContain(name);
});

test.each([
  ['Postgres', (port) => ({ DATABASE_URL: `postgres://someone:top-secret@127.0.0.1:${port}/none` })],
  ['Kafka', (port) => ({ KAFKA_BROKER: `127.0.0.1:${port}` })],
])('a service started before %s is alive, and says what it waits for', async (server, settings) => {
  const service = await pipeline.spawn('validator', settings(await freePort()));
  await eventually(() => expect(service.output()).toContain(`Waiting for ${server}`));
  expect((await fetch(`${service.url}/healthz`)).status).toBe(200);
  const readiness = await fetch(`${service.url}/readyz`);
  expect([readiness.status, Object.keys((await readiness.json()).waiting_for)]).toEqual([
    503,
    expect.arrayContaining([server]),
  ]);
  expect(await pipeline.stop()).toMatchObject([{ status: 0 }]);
  expect(service.output()).not.toContain('top-secret');
});

test("someone else's user_events is left alone, and POSTGRES_SCHEMA is the way round it", async () => {
  await pipeline.query('create table user_events (id integer)');
  expect(await pipeline.cli(['migrate'])).toMatchObject({
    status: 1,
    stderr: expect.stringContaining('POSTGRES_SCHEMA'),
  });
  const twice = await Promise.all([1, 2].map(() => pipeline.cli(['migrate'], { POSTGRES_SCHEMA: 'spikewatch' })));
  expect(twice).toMatchObject([{ status: 0 }, { status: 0 }]);
});

test('START_FROM=latest passes over what the topic held, and nothing after it', async () => {
  await pipeline.log.ensureTopics([{ name: pipeline.topics.events, partitions: 2 }]);
  await pipeline.produce([{ user_id: 'old', timestamp: START }]);
  await pipeline.start('ingest', { START_FROM: 'latest' });
  await pipeline.post([{ user_id: 'new', timestamp: START }]);
  await pipeline.start('up', { START_FROM: 'latest' });
  await pipeline.untilStored(1);
  expect(await pipeline.query('select user_id from user_events')).toEqual([{ user_id: 'new' }]);
});

test('new SHARDS, WINDOWS or DETECTOR settings are refused with the steps to take, and those steps work', async () => {
  const before = inTimeOrder(
    steadyTraffic({ from: START, to: START + 12 * MINUTE }),
    burst('first', START + 12 * MINUTE - 1000),
  );
  await pipeline.prepare();
  await pipeline.produce(before);
  await pipeline.start('up');
  const incidents = () =>
    pipeline.query(
      'select user_id, ended_at is null as is_open from incidents where user_id in ($1, $2) order by started_at',
      ['first', 'second'],
    );
  await eventually(async () => expect(await incidents()).toEqual([{ user_id: 'first', is_open: true }]));
  // One shard's incident does not show that the others have read everything.
  await eventually(async () =>
    expect(await pipeline.query('select count(*) from user_events')).toEqual([{ count: before.length }]),
  );

  const changed = { WINDOWS: '5s,30s', DETECTOR: 'zscore' };
  expect((await pipeline.cli(['migrate'], { SHARDS: '8' })).stderr).toContain('Set SHARDS=4');
  await expect(pipeline.start('aggregator', changed)).rejects.toThrow(
    /WINDOWS was 5s,60s.*DETECTOR was adaptive.*--apply-changes/,
  );
  expect((await pipeline.cli(['migrate', '--apply-changes'], changed)).stderr).toContain('Stop every service');
  await pipeline.stop();
  expect(await pipeline.cli(['migrate', '--apply-changes'], changed)).toMatchObject({ status: 0 });

  const after = inTimeOrder(
    steadyTraffic({ from: START + 12 * MINUTE, to: START + 30 * MINUTE }),
    burst('second', START + 22 * MINUTE),
  );
  await pipeline.produce(after);
  await pipeline.start('up', changed);
  const total = before.length + after.length;
  await eventually(async () => {
    expect(await incidents()).toEqual(['first', 'second'].map((user_id) => ({ user_id, is_open: false })));
    expect(
      await pipeline.query(
        'select window_seconds, sum(event_count)::integer from user_activity_summary group by 1 order by 1',
      ),
    ).toEqual([
      { window_seconds: 5, sum: total },
      { window_seconds: 30, sum: total },
      { window_seconds: 60, sum: before.length },
    ]);
    expect(await pipeline.query(`select distinct detector from anomalous_events where user_id = 'second'`)).toEqual([
      { detector: 'zscore' },
    ]);
  });
});
