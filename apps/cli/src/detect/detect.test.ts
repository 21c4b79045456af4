import { execFileSync, spawnSync } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { availableParallelism, tmpdir } from 'node:os';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { runCli } from '@spikewatch/testing';

const START = Date.UTC(2024, 2, 1, 10);
const BURST_AT = START + 30 * 60_000;
const BURSTER = '<img src=x>\u001b[2J\u009b';
const cwd = mkdtempSync(join(tmpdir(), 'spikewatch-detect-'));
afterAll(() => rmSync(cwd, { recursive: true }));

let state = 1;
const random = () => (state = (state * 48_271) % 2_147_483_647) / 2_147_483_647;
const ordinary = Array.from({ length: 12_000 }, () => ({
  user_id: `u${Math.floor(500 * random())}`,
  timestamp: START + Math.floor(40 * 60_000 * random()),
  event_type: 'view',
}));
const burst = Array.from({ length: 80 }, (_, at) => ({
  user_id: BURSTER,
  timestamp: BURST_AT + 50 * at,
  event_type: 'login',
}));
const EVENTS = [...ordinary, ...burst].sort((a, b) => a.timestamp - b.timestamp);

const jsonLines = (events) => events.map((event) => `${JSON.stringify(event)}\n`).join('');
const detect = (input, ...flags) => runCli(['detect', '-', ...flags], { input, cwd });
const incidentsOf = ({ stdout }) => stdout.split('\n').flatMap((line) => (line ? JSON.parse(line) : []));

let clean;
beforeAll(async () => (clean = await detect(jsonLines(EVENTS), '--json')));

test('--json prints the planted burst and nothing else', () => {
  expect(incidentsOf(clean)).toEqual([
    {
      id: expect.any(String),
      user_id: BURSTER,
      started_at: new Date(BURST_AT).toISOString(),
      ended_at: expect.stringMatching(/^2024-03-01T10:3/),
      severity: expect.any(String),
      reason: expect.stringContaining('80 events'),
      kind: 'user',
      event_count: 80,
      expected_count: expect.any(Number),
      z_score: expect.any(Number),
    },
  ]);
  expect(clean.stderr).toContain('user is "user_id", time is "timestamp"');
  expect(clean.status).toBe(0);
});

test('a gzipped CSV out of order, with duplicates, strays and a bad row, gives the same', async () => {
  const rows = [...burst, ...ordinary].map(
    ({ user_id, timestamp, event_type }, id) => `${user_id};${new Date(timestamp).toISOString()};${event_type};${id}`,
  );
  const odd = ['u1;1970-01-01 00:00;view;a', 'u1;2099-01-01 00:00;view;b', 'u1;soon;view;c'];
  const csv = ['User;When;Action;Event ID', ...odd, ...rows, ...rows.slice(0, 80)].join('\r\n');
  const { stdout, stderr } = await detect(gzipSync(csv), '--json');
  expect(stdout).toBe(clean.stdout);
  expect(stderr).toMatch(/1 bad row.*\n.*line 4: .*"soon"[^]*line 2: 1970[^]*line 3: 2099[^]*80 repeats/);
});

describe('a file that is large enough to be judged while it is read', () => {
  const many = [
    ...EVENTS,
    ...[1, 2, 3, 4].flatMap((copy) => ordinary.map((one) => ({ ...one, user_id: one.user_id + 'x' + copy }))),
  ]
    .map((event, event_id) => ({ ...event, event_id }))
    .concat(burst.map((event, at) => ({ ...event, event_id: EVENTS.indexOf(burst[at]) })));
  const orderedBy = (key) =>
    many
      .map((event) => [key(event), event])
      .sort(([a], [b]) => a - b)
      .map(([, event]) => event);
  const stray = { user_id: 'u1', timestamp: Date.UTC(2099, 0) };
  let reversed;
  beforeAll(async () => (reversed = await detect(jsonLines(orderedBy(({ timestamp }) => -timestamp)), '--json')));

  test.each([
    ['in order', orderedBy(({ timestamp }) => timestamp)],
    ['nearly in order', orderedBy(({ timestamp }) => timestamp + 120_000 * random())],
    ['with a stray', [...orderedBy(({ timestamp }) => timestamp), stray]],
  ])('gives the same as one that must be sorted first: %s', async (_, events) => {
    const { stdout, stderr } = await detect(jsonLines(events), '--json');
    expect(incidentsOf(reversed)).toMatchObject([{ user_id: BURSTER, event_count: 80 }]);
    expect(stdout).toBe(reversed.stdout);
    expect(stderr.split('\n').slice(-3)).toEqual(reversed.stderr.split('\n').slice(-3));
    expect(stderr).toContain('80 repeats');
  });

  (availableParallelism() > 1 ? test : test.skip)('fails if its thread ends early', async () => {
    const quit = join(cwd, 'quit.js');
    writeFileSync(quit, `if (!require('node:worker_threads').isMainThread) process.exit(0);`);
    const input = jsonLines(orderedBy(({ timestamp }) => timestamp));
    const { status, stderr } = await runCli(['detect', '-'], { input, env: { NODE_OPTIONS: `--require ${quit}` } });
    expect(stderr).toContain('The thread that judges the file ended');
    expect(status).toBe(1);
  });
});

test.each(['TIMESTAMP', 'INT64'])('Parquet with %s times gives the same, from a file or a pipe', async (type) => {
  // In a process of its own, since Jest cannot load a package that is only an ES module.
  const write = `
    const events = JSON.parse(require('fs').readFileSync(0));
    const [, filename, type] = process.argv;
    const time = (ms) => (type === 'INT64' ? BigInt(ms) * 1000000n : new Date(ms));
    const column = (name, type, convert = String) => ({ name, type, data: events.map((event) => convert(event[name])) });
    const columnData = [column('user_id', 'STRING'), column('timestamp', type, time), column('event_type', 'STRING')];
    require('hyparquet-writer').parquetWriteFile({ filename, columnData, rowGroupSize: 5000 });`;
  const path = join(cwd, 'events.parquet');
  execFileSync(process.execPath, ['-e', write, path, type], { input: JSON.stringify(EVENTS), cwd: __dirname });
  const bytes = readFileSync(path);
  const { stdout } = await (type === 'INT64' ? detect(bytes, '--json') : runCli(['detect', path, '--json']));
  expect(stdout).toBe(clean.stdout);
  expect((await detect(bytes.subarray(0, -20))).stderr).toContain('cannot be read as Parquet');
});

test("the table and the report plot the incident, and a user's text stays text", async () => {
  const { stdout, stderr } = await detect(jsonLines(EVENTS), '--report', 'report.html');
  expect(stdout).toMatch(/2024-03-01 10:30:00 .* <img src=x>\\u001b\[2J\\u009b +▁+█▁+ +80 events/);
  expect((stdout + stderr + clean.stdout).replaceAll('\n', '')).not.toMatch(/\p{Control}/u);
  const html = readFileSync(join(cwd, 'report.html'), 'utf8');
  expect(html).toContain('User &#60;img src=x&#62;');
  expect(html).toMatch(/class="bar outside"[^>]*><title>2024-03-01 10:30:00: 80</);
  expect(html).not.toMatch(/<img|<script|https?:|NaN|Infinity/);
});

test('a file that ends during warm-up says so', async () => {
  expect((await detect(jsonLines(EVENTS.slice(0, 100)))).stderr).toContain('warming up');
  expect(clean.stderr).not.toContain('warming up');
});

test('totals keep their own times, and a missing row is no zero', async () => {
  const timeOf = (row) => new Date(START + 137_000 + row * 300_000).toISOString();
  const rows = Array.from({ length: 600 }, (_, row) => {
    const count = row === 500 ? 9000 : 950 + Math.round(100 * random());
    return row >= 400 && row < 410 ? '' : `${timeOf(row)},"${count.toLocaleString('en-US')}"\n`;
  });
  const result = await detect(`timestamp,value\n${rows.join('')}`, '--json', '--count', 'value');
  expect(incidentsOf(result)).toMatchObject([
    { user_id: null, kind: 'surge', started_at: timeOf(500), ended_at: timeOf(501), event_count: 9000 },
  ]);
  expect(result.stderr).toContain('10 missing periods passed over');
});

test("a user's totals count as that many events", async () => {
  const totals = [...ordinary.map((event) => ({ ...event, n: 1 })), { ...burst[0], n: 80 }];
  expect((await detect(jsonLines(totals), '--json', '--count', 'n')).stdout).toBe(clean.stdout);
});

test.each([
  [2, 'a,b,time\n1,2,2024-03-01', [], /--user FIELD.*\n.*1 +a/],
  [2, 'user,time\nann,2024-03-01', ['--report', 'no/such/folder.html'], /report cannot be written/],
  [1, 'user_id,timestamp\nann,never', [], /line 2: [^]*no event that can be used/],
  [1, '', [], /is empty/],
])('exits with %i and says why (%#)', async (status, input, flags, message) => {
  expect(await detect(input, ...flags)).toMatchObject({ status, stdout: '', stderr: expect.stringMatching(message) });
});

test('a closed pipe ends quietly', () => {
  writeFileSync(join(cwd, 'events.jsonl'), jsonLines(EVENTS));
  const script = '("$0" "$1" detect events.jsonl --json; echo "status $?" >&2) | true';
  const args = ['-c', script, process.execPath, join(__dirname, '../../../../dist/cli.js')];
  expect(spawnSync('sh', args, { cwd, encoding: 'utf8' }).stderr).toMatch(/UTC\.\nstatus 0\n$/);
});
