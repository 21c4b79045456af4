import { createTestDatabase, eventually } from '@spikewatch/testing';
import { TextColumn } from '@spikewatch/windows';
import fc from 'fast-check';
import {
  applicationName,
  CopyRows,
  FirstStatistics,
  Database,
  FatalError,
  FencedError,
  Heartbeat,
  listWorkers,
  migrateTables,
  PostgresLedger,
  TimePartitions,
} from '.';
import { MIGRATIONS } from './migrations';

let testDatabase;
let schemas = 0;
const opened = [];

function open(schema = `Schema-${++schemas}`, name = 'test') {
  const database = new Database({ connection: { connectionString: testDatabase.url, application_name: name }, schema });
  opened.push(database);
  return database;
}

async function migrated() {
  const database = open();
  await migrateTables(database);
  return database;
}

beforeAll(async () => (testDatabase = await createTestDatabase()));
afterEach(() => Promise.all(opened.splice(0).map((database) => database.close())));
afterAll(() => testDatabase.drop());

describe('migrations', () => {
  test('run once, even when started twice at the same moment', async () => {
    const steps = await Promise.all([migrateTables(open('twice')), migrateTables(open('twice'))]);
    expect(steps.sort()).toEqual([0, MIGRATIONS.length]);
  });

  test("leave someone else's table alone, and everything else too", async () => {
    const database = open('public');
    await database.query('create table user_events (id integer)');
    await expect(migrateTables(database)).rejects.toThrow(/already has user_events.*Set POSTGRES_SCHEMA/);
    expect(await database.query(`select tablename from pg_tables where schemaname = 'public'`)).toEqual([
      { tablename: 'user_events' },
    ]);
  });

  test('refuse tables of a newer version', async () => {
    const database = open();
    await migrateTables(database, [...MIGRATIONS, 'select 1']);
    await expect(migrateTables(database)).rejects.toThrow(FatalError);
  });
});

test('COPY stores any storable text, bytes, time and count exactly', async () => {
  const database = await migrated();
  await database.query('create table copied (n integer, t text, j jsonb, b bytea, at timestamptz, big bigint)');
  const awkward = fc.constantFrom(
    '\\',
    '\\N',
    '\t',
    '\n',
    '\r',
    '\\.',
    '"',
    '__proto__',
    '\u{1F600}',
    'é'.repeat(150_000),
  );
  const text = fc
    .array(fc.oneof(awkward, fc.string({ unit: 'grapheme' })), { maxLength: 3 })
    .map((parts) => parts.join(''));
  const samples = fc.sample(
    fc.record({ text, bytes: fc.uint8Array(), micros: fc.integer({ min: 0, max: 4e15 }), big: fc.maxSafeInteger() }),
    { seed: 1, numRuns: 200 },
  );
  const columnOf = (value) => TextColumn.ofJoined(Buffer.from(value), 1);
  const rows = new CopyRows();
  samples.forEach(({ text, bytes, micros, big }, index) => {
    rows.row(6);
    rows.int4(index);
    if (index % 2 === 0) rows.text(text);
    else rows.textAt(columnOf(text), 0);
    rows.jsonbAt(columnOf(JSON.stringify({ [text]: text })), 0);
    rows.bytea(Buffer.from(bytes));
    rows.timestamp(micros / 1000);
    rows.int8(big);
  });
  await database.transaction((connection) => rows.copyInto(connection, 'copied'));
  const stored = await database.query(
    `select coalesce(t, '') as text, j ->> coalesce(t, '') as json, b, (extract(epoch from at) * 1e6)::bigint as micros, big
     from copied order by n`,
  );
  expect(stored).toEqual(
    samples.map(({ bytes, ...sample }) => ({ ...sample, json: sample.text, b: Buffer.from(bytes) })),
  );
});

test('partitions of different widths fit together, and scattered times make few', async () => {
  const database = await migrated();
  const times = Array.from({ length: 3000 }, (_, index) => Date.now() - index ** 2 * 190_000);
  const [daily, weekly] = [86_400_000, undefined].map(
    (retention) => new TimePartitions(database, 'user_events', retention),
  );
  await Promise.all([daily.cover(times.filter((_, index) => index % 60 === 0)), weekly.cover(times)]);
  await database.query(
    `insert into user_events (user_id, event_timestamp) select 'a', to_timestamp(unnest($1::float8[]) / 1000)`,
    [times],
  );
  const [{ count }] = await database.query('select count(*) from spikewatch_partitions');
  expect(count).toBeLessThan(120);
});

test('a partition that fills quickly is analysed without waiting for autovacuum', async () => {
  const database = await migrated();
  await new TimePartitions(database, 'user_events').cover([0]);
  await database.query(
    `alter table user_events_early set (autovacuum_enabled = off);
     insert into user_events (user_id, event_timestamp) select n, to_timestamp(n / 100) from generate_series(1, 30000) n`,
  );
  const analyses = async () =>
    (await database.query(`select pg_stat_get_analyze_count('user_events_early'::regclass) as count`))[0].count;
  const statistics = new FirstStatistics(database);
  await statistics.afterRows(1000);
  expect(await analyses()).toBe(0);
  for (let round = 0; round < 2; round++) await statistics.afterRows(1_000_000);
  expect(await analyses()).toBe(1);
});

describe('the ledger', () => {
  const commit = (nextOffset, changes = [], write = undefined) => ({
    nextOffset,
    endOffset: nextOffset,
    status: null,
    totals: {},
    changes,
    write,
  });
  const chunk = (key, text, reset = false) => ({ key, reset, chunks: text ? [Buffer.from(text)] : [] });

  async function begun() {
    const database = await migrated();
    const ledger = new PostgresLedger(database);
    await ledger.begin('validator', { name: 'events', id: 'one' }, [7]);
    return { database, ledger };
  }

  test('gives the next owner the committed offset and state', async () => {
    const { ledger } = await begun();
    const { position } = await ledger.claim('validator', 0, 'a');
    expect(position.nextOffset).toBe(7);
    await ledger.commit(position, commit(10, [chunk('log', '1'), chunk('gone', 'x'), chunk('last', 'old')]));
    await ledger.commit(
      position,
      commit(20, [chunk('log', '2'), chunk('gone', '', true), chunk('last', 'lost'), chunk('last', 'new', true)]),
    );
    const next = await ledger.claim('validator', 0, 'b');
    expect(next.position.nextOffset).toBe(20);
    expect([...next.state].map(([key, chunks]) => `${key}=${chunks}`)).toEqual(['log=1,2', 'last=new']);
  });

  test('lets a former owner write nothing', async () => {
    const { database, ledger } = await begun();
    const zombie = await ledger.claim('validator', 0, 'a');
    await ledger.claim('validator', 0, 'b');
    const write = (connection) => connection.query(`insert into spikewatch_followers values ('zombie')`);
    await expect(ledger.commit(zombie.position, commit(99, [chunk('k', 'v')], write))).rejects.toThrow(FencedError);
    expect(
      await database.query('select store from spikewatch_followers union all select key from spikewatch_state'),
    ).toEqual([]);
  });

  test("waits for a living owner, and cuts off a dead one's open transaction", async () => {
    const { database, ledger } = await begun();
    const own = open(database.schema, applicationName('a'));
    const stop = new AbortController();
    const beating = new Heartbeat(own, {
      id: 'a',
      services: [],
      sessionMs: 60_000,
      waiting: () => ({}),
      onOutage() {},
    }).run(stop.signal);
    await eventually(async () => expect(await listWorkers(database)).toMatchObject([{ alive: true }]));
    const { position } = await ledger.claim('validator', 0, 'a');
    expect(await ledger.claim('validator', 0, 'b')).toBeUndefined();

    let isFrozen = false;
    const freeze = (connection) => ((isFrozen = true), connection.query('select pg_sleep(600)'));
    const cutOff = expect(new PostgresLedger(own).commit(position, commit(99, [], freeze))).rejects.toThrow();
    await eventually(() => expect(isFrozen).toBe(true));
    stop.abort();
    await beating;
    expect((await ledger.claim('validator', 0, 'b')).position.nextOffset).toBe(7);
    await cutOff;
  });

  test('refuses state of a newer version', async () => {
    const { database, ledger } = await begun();
    await database.query('update spikewatch_positions set state_version = 1000');
    await expect(ledger.claim('validator', 0, 'a')).rejects.toThrow(/version 1000.*newer Spikewatch/);
  });
});
