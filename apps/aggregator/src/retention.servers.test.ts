import { Database, migrateTables, TimePartitions } from '@spikewatch/store';
import { createTestDatabase } from '@spikewatch/testing';
import { applyRetention } from './retention';

const DAY = 86_400_000;
let testDatabase, database;

beforeEach(async () => {
  testDatabase = await createTestDatabase();
  database = new Database({ connection: { connectionString: testDatabase.url }, schema: 'public' });
  await migrateTables(database);
  const times = [0, 400 * DAY, 401 * DAY].map((age) => Date.now() - age);
  await new TimePartitions(database, 'user_events', DAY).cover(times);
  await database.query(
    `insert into user_events (user_id, event_timestamp) select 'a', to_timestamp(unnest($1::float8[]) / 1000)`,
    [times],
  );
  await database.query(
    `insert into dead_letters (dq_reason, detail, source_topic, source_generation, source_partition, source_offset, arrived_at)
     values ('invalid_json', '', 'events', 0, 0, 0, '2001-01-01')`,
  );
});
afterEach(async () => {
  await database.close();
  await testDatabase.drop();
});

const left = async () =>
  (
    await database.query(
      'select (select count(*) from user_events) as events, (select count(*) from dead_letters) as letters',
    )
  )[0];

test('nothing is deleted unless a retention is set', async () => {
  expect(await applyRetention(database, {}, Date.now() + 5000 * DAY)).toEqual([]);
  expect(await left()).toEqual({ events: 3, letters: 1 });
});

test('a backfill is kept for the whole retention, and its deletion is recorded', async () => {
  const retention = { eventsMs: 7 * DAY, deadLettersMs: 7 * DAY };
  await applyRetention(database, retention, Date.now() + 6 * DAY);
  expect(await left()).toEqual({ events: 3, letters: 1 });

  await Promise.all([1, 2].map(() => applyRetention(database, retention, Date.now() + 9 * DAY)));
  expect(await left()).toEqual({ events: 0, letters: 0 });
  expect(
    await database.query('select table_name, sum(row_count)::integer from spikewatch_deletions group by 1 order by 1'),
  ).toEqual([
    { table_name: 'dead_letters', sum: 1 },
    { table_name: 'user_events', sum: 3 },
  ]);
});
