import { readdirSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { eraseUserRows, tellFollowers, USER_TABLES } from '@spikewatch/store';
import { eventually, TestLake } from '@spikewatch/testing';
import { LakeFollower } from './follower';

const at = '2026-03-02T08:00:00.123456Z';
let bench, pipeline, database;

beforeEach(async () => {
  bench = await TestLake.create("it's [a] lake=1");
  pipeline = bench.pipeline;
  database = pipeline.installation.database;
});
afterEach(() => bench.close());

const users = async (table = 'events') =>
  (await bench.rows(`select user_id from ${table} order by 1`)).map((row) => row.user_id);
const addIncident = (user) =>
  pipeline.query(
    `insert into incidents (id, user_id, started_at, severity, reason, kind, window_seconds, window_start, event_count,
       expected_count, limit_count, z_score, late, detected_at)
     values ($1, $1, $2, 'low', 'why', 'burst', 5, $2, 9, 1, 2, 'Infinity', false, now())`,
    [user, at],
  );

test('history is copied as it is, by month, and small files are merged', async () => {
  const odd = ['"', 'a,b\r\nc\r', '\\.', 'NULL', ' 007 ', '😀\\N'];
  await bench.store(odd.map((user) => ({ user, at, item: '', attributes: { user, long: '"'.repeat(200_000) } })));
  await bench.store([{ user: 'old', at: '1970-01-01T00:00:00Z' }]);
  await pipeline.query(`update user_events set processed_at = now() - interval '3 years'`);
  await bench.follower.round();
  await eventually(async () => {
    await bench.store([{ user: 'new', at }]);
    await bench.follower.round();
    expect((await users()).filter((user) => user === 'new').length).toBeGreaterThan(10);
  });
  await bench.catchUp();

  const columns = 'user_id, event_type, item_id, attributes::text as attributes';
  expect(await bench.rows(`select ${columns}, epoch_us(event_timestamp) as us from events order by 1`)).toEqual(
    await pipeline.query(
      `select ${columns}, (extract(epoch from event_timestamp) * 1e6)::bigint::text as us from user_events order by 1`,
    ),
  );
  const events = bench.lake.table('events').path;
  expect(readdirSync(events)).toEqual(['_table.json', 'month=1970-01-01', 'month=2026-03-01']);
  expect(readdirSync(join(events, 'month=2026-03-01')).length).toBeLessThan(4);
});

test('a transaction that commits late is waited for, also before its first write, but a reader is not', async () => {
  await bench.store([{ user: 'first', at }]);
  await pipeline.query(`insert into spikewatch_workers values ('slow', '{aggregator}', '{}', 'host', 1, 1000)`);
  const passTime = () => pipeline.query('select pg_sleep(2.1)').then(() => bench.follower.round());
  await database.transaction(async (reader) => {
    await reader.query('select from user_events');
    await database.transaction(async (outsider) => {
      await database.transaction(async (aggregator) => {
        await aggregator.query(`set local application_name = 'spikewatch slow'`);
        await bench.store([{ user: 'prompt', at }]);
        await passTime();
        await bench.store([{ user: 'late aggregator', at }], aggregator);
        await bench.store([{ user: 'late outsider', at }], outsider);
      });
      await bench.follower.round();
    });
    await bench.catchUp();
    expect(await users()).toEqual(['first', 'late aggregator', 'late outsider', 'prompt']);
  });
});

test('an incident that changes is there once, with two followers at work', async () => {
  await Promise.all(['a', 'b'].map(addIncident));
  await bench.store([{ user: 'a', at }]);
  const followers = [1, 2].map(() => new LakeFollower(database, bench.options));
  const until = (expected) =>
    eventually(async () => {
      await Promise.allSettled(followers.map((follower) => follower.round()));
      expect(await bench.rows('select id, ended_at is not null as ended from incidents order by 1')).toEqual([
        { id: 'a', ended: expected },
        { id: 'b', ended: false },
      ]);
    });
  await until(false);
  await pipeline.query(`update incidents set ended_at = now() where id = 'a'`);
  await until(true);
  expect(await users()).toEqual(['a']);
});

test("another database's lake is refused", async () => {
  await bench.follower.round();
  await pipeline.query('update spikewatch_lake set installation = gen_random_uuid()');
  await expect(bench.follower.round()).rejects.toThrow('copied from another database');
});

test('the services wait out a broken lake, and forget reaches every table and version of it', async () => {
  writeFileSync(bench.lake.path, 'in the way');
  const up = await pipeline.start('up');
  const post = (user_id) => pipeline.post([{ user_id, item_id: 'film', timestamp: Date.now() }]);
  await Promise.all([post('gone'), post('kept'), addIncident('gone'), addIncident('kept')]);
  await pipeline.untilStored(2);
  await eventually(() => expect(up.output()).toContain('The lake is waiting'));
  rmSync(bench.lake.path);
  await eventually(async () => expect(await users()).toEqual(['gone', 'kept']));
  for (const job of ['profiles', 'trends']) expect(await pipeline.cli([job])).toMatchObject({ status: 0 });

  expect(await pipeline.cli(['forget', 'gone'])).toMatchObject({
    status: 0,
    stdout: expect.stringContaining('from the lake'),
  });
  for (const table of ['events', 'incidents', 'daily_activity', 'dim_users', 'user_profiles', 'user_trends']) {
    const everyVersion = `read_parquet($$${bench.folder}/*/.versions/${table}/**/*.parquet$$)`;
    expect([table, ...new Set(await users(everyVersion))]).toEqual([table, 'kept']);
  }
  expect(await pipeline.query('select user_id from user_profiles union select user_id from user_trends')).toEqual([
    { user_id: 'kept' },
  ]);
  expect(await pipeline.cli(['check'])).toMatchObject({ status: 0 });
});

test('what a user does after being forgotten stays, as it does in Postgres', async () => {
  await bench.seed([{ user: 'back', at, type: 'before' }]);
  const request = { userId: 'back', requestId: 'request' };
  await tellFollowers(database, request);
  await eraseUserRows(database, 'user_events', request);
  await pipeline.query('select pg_sleep(0.01)');
  await bench.store([{ user: 'back', at, type: 'after' }]);
  await bench.catchUp();
  for (const table of USER_TABLES.slice(1)) await eraseUserRows(database, table, request);
  await bench.follower.round();
  expect(await bench.rows('select event_type from events')).toEqual([{ event_type: 'after' }]);
});
