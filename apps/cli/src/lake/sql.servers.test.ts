import { readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { runCli, TestLake } from '@spikewatch/testing';
import { UsageError } from '../usage-error';
import { sql } from './sql';

const USERS = ['../../up', '007', '=1+1', 'NULL', "a'; drop view events; --", 'a/b=c%20*'];
let bench;

beforeAll(async () => {
  bench = await TestLake.create();
  await bench.seed(USERS.map((user, price) => ({ user, at: '2026-03-02T08:00:00.5Z', attributes: { price } })));
  process.env.LAKE_PATH = bench.lake.path;
});
afterAll(() => bench.close());
afterEach(() => jest.restoreAllMocks());

const cli = (...args) => bench.pipeline.cli(args, { TZ: 'Asia/Tokyo' });

describe('sql', () => {
  test('binds parameters in a file as an editor saved it, and prints exact JSON', async () => {
    const file = join(bench.folder, 'query.sql');
    const script = `\ufeff-- mine\r\ncreate table mine as from events where user_id = $user;\r\n
      select user_id, event_timestamp, month, 9007199254740993 as big, [1.50, null] as list from mine limit $n;`;
    writeFileSync(file, script, 'utf16le');
    expect(await cli('sql', '-f', file, '-p', `user=${USERS[4]}`, '-p', 'n=5', '--json')).toMatchObject({
      status: 0,
      stdout: `{"user_id":"${USERS[4]}","event_timestamp":"2026-03-02T08:00:00.5Z","month":"2026-03-01","big":9007199254740993,"list":[1.50,null]}\n`,
    });
  });

  test('keeps text from acting in a spreadsheet or a terminal', async () => {
    const query = `select '=1+1' as "@a", -2 as n, chr(27) as c`;
    expect((await cli('sql', query, '--csv')).stdout).toBe(`\ufeff"'@a","n","c"\r\n"'=1+1",-2,"\x1b"\r\n`);
    expect((await cli('sql', query)).stdout).toBe('@a     n  c\n────  ──  ──────\n=1+1  -2  \\u001b\n');
  });

  test("finds the demo's lake, and applies engine settings", async () => {
    const query = `select current_setting('threads') as t, current_setting('memory_limit') as m, count(*) as n from events`;
    const { stdout } = await runCli(['sql', query, '--json', '--threads', '3', '--memory', '200MiB'], {
      env: { DATA_DIR: bench.folder },
    });
    expect(JSON.parse(stdout)).toEqual({ t: 3, m: '200.0 MiB', n: 6 });
  });

  test.each([
    [['select $who'], 2, '--param who=VALUE'],
    [['select nothing from events'], 1, 'nothing'],
    [[`from read_xlsx('sheet.xlsx')`], 1, 'exists in the excel extension'],
  ])('%j exits with %i', async (args, status, cause) => {
    expect(await cli('sql', ...args)).toMatchObject({ status, stderr: expect.stringContaining(cause) });
  });
});

describe('sql --into', () => {
  beforeEach(() => jest.spyOn(process.stderr, 'write').mockReturnValue(true));

  test('each mode does as it says, and a failed write leaves the table whole', async () => {
    const write = (values, mode, partitionBy = ['k']) =>
      sql(`from (values ${values}) t(k, v)`, { into: 'kv', mode, partitionBy });
    const rows = async () => (await bench.rows(`select k || ':' || v as row from kv order by 1`)).map(({ row }) => row);
    await write('(1, 1), (2, 1)');
    await expect(write('(3, 1)')).rejects.toThrow('exists');
    await write('(3, 1)', 'ignore');
    await Promise.all([write('(2, 2)', 'append'), write('(3, 2)', 'append')]);
    expect(await rows()).toEqual(['1:1', '2:1', '2:2', '3:2']);
    await write('(2, 3), (4, 3)', 'overwrite-partitions');
    await expect(write(`(5, 'text')`, 'append')).rejects.toThrow('has the columns');
    await expect(write('(5, 5)', 'append', ['v'])).rejects.toThrow('is partitioned by (k)');
    const failsLate = `select if(range = 1000000, error('too far'), range) as k from range(1100000)`;
    await expect(sql(failsLate, { into: 'kv', mode: 'overwrite' })).rejects.toThrow('too far');
    expect(await rows()).toEqual(['1:1', '2:3', '3:2', '4:3']);
    await write('(9, 9)', 'overwrite');
    expect(await rows()).toEqual(['9:9']);
  });

  test('any text is a partition value, and large sums stay exact', async () => {
    const keys = `select user_id from events union all values (null), ('')`;
    await sql(`select user_id, sum(9007199254740993) as n from (${keys}) group by 1`, {
      into: 'each',
      partitionBy: ['user_id'],
    });
    expect(await bench.rows('from "each" order by 1')).toEqual(
      ['', ...USERS, null].map((user_id) => ({ user_id, n: '9007199254740993' })),
    );
    expect(readdirSync(bench.lake.table('each').path)).toContain('user_id=..%2F..%2Fup');
  });

  test.each([
    ['select 1', { into: 'events', mode: 'overwrite' }],
    ['select 1', { into: '../out' }],
    ['select 1 as a, 2 as b', { into: 'bad', partitionBy: ['c'] }],
    ['select 1', { into: 'bad', mode: 'overwrite-partitions' }],
    ['select 1', { param: [['unused', '1']] }],
    ['-- nothing\n;', {}],
  ])('%j with %j is wrong usage', (query, flags) => expect(sql(query, flags)).rejects.toThrow(UsageError));
});

describe('check', () => {
  const verdicts = ({ stdout }) =>
    stdout
      .trim()
      .split('\n')
      .map((line) => JSON.parse(line));

  test('each check can pass and can fail', async () => {
    const result = await cli(
      ...`check events --json --not-null user_id,item_id --unique user_id,month --unique month --min-rows 7
          --range attributes.price=0..5 --range attributes.price=0.5..4 --range month=2026-04-01..
          --fresh processed_at=1h --fresh event_timestamp=1h --postgres`.split(/\s+/),
    );
    expect(result.status).toBe(1);
    expect(verdicts(result).map(({ passed, found }) => [passed, found.replace(/\d+ s/, 'N s')])).toEqual([
      [true, '0 null'],
      [false, '6 null'],
      [true, '0 repeated'],
      [false, '5 repeated'],
      [true, '0 outside'],
      [false, '2 outside'],
      [false, '6 outside'],
      [true, 'the newest is N s old'],
      [false, 'the newest is N s old'],
      [false, '6 in the lake'],
      [true, '6 in the lake, 6 in Postgres'],
    ]);
  });

  test('a row that the lake lacks fails, and an unknown column is wrong usage', async () => {
    await bench.pipeline.query(`insert into user_events values ('2026-03-02', now() - interval '1 hour', 'missed')`);
    expect(await cli('check')).toMatchObject({
      status: 1,
      stdout: expect.stringContaining('6 in the lake, 7 in Postgres'),
    });
    expect(await cli('check', 'events', '--unique', 'nope')).toMatchObject({ status: 2 });
  });
});
