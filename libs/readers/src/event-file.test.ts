import fc from 'fast-check';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { DEFAULT_RULES, EventParser } from '@spikewatch/events';
import { FlagNeeded, openEventFile } from '.';

const folder = mkdtempSync(join(tmpdir(), 'spikewatch-readers-'));
afterAll(() => rmSync(folder, { recursive: true }));

const withoutAttributes = (fate) => (fate.event ? { ...fate.event, attributes: undefined } : fate);

/** Also checks that ingest would give each posted line the fate that its row has here. */
async function read(content, options = {}, rules = DEFAULT_RULES) {
  const path = join(folder, 'events');
  writeFileSync(path, content);
  const file = await openEventFile(path, options, rules);
  const ingest = new EventParser(rules);
  const result = { file, events: [], bad: [], lines: [], counts: [] };
  for await (const rows of file.rows()) {
    for (const row of rows) {
      const [fate, line] = [file.fateOf(row), file.lineFor(row)];
      const posted = ingest.parseText(line, Infinity);
      if (fate.kind === 'valid') expect(posted).toEqual(fate);
      else expect(posted.kind).toBe(fate.kind);
      expect(withoutAttributes(file.bareFateOf(row))).toEqual(withoutAttributes(fate));
      expect(line).not.toContain('\n');
      result.lines.push(line);
      if (fate.kind === 'rejected') result.bad.push([row.line, fate.reason]);
      if (fate.kind === 'valid') result.events.push(fate.event);
      if (fate.kind === 'valid') result.counts.push(file.countOf(row));
    }
  }
  file.close();
  return result;
}

const brief = ({ events }) => events.map(({ userId, time, type }) => [userId, new Date(time).toISOString(), type]);
const [T1, T2] = ['2024-03-01T10:00:05.000Z', '2024-03-14T23:10:05.000Z'];
const EXPECTED = [
  ['José', T1, 'view'],
  ['007', T2, 'buy'],
];
const CSV = `user_id,timestamp,event_type\nJosé,${T1},view\n007,${T2},buy\n`;
const OBJECTS = EXPECTED.map(([user_id, timestamp, event_type]) => ({ user_id, timestamp, event_type }));
const JSONL = OBJECTS.map((object) => `${JSON.stringify(object)}\n`).join('');
const withTimes = (first, second) => CSV.replace(T1, `"${first}"`).replace(T2, `"${second}"`);

describe('an ordinary file gives the same events as a clean one', () => {
  test.each(
    Object.entries({
      CSV,
      'a byte-order mark': `\ufeff${CSV}`,
      'UTF-16 with tabs': Buffer.from(`\ufeff${CSV.replaceAll(',', '\t')}`, 'utf16le'),
      'UTF-16, big-endian and unmarked': Buffer.from(CSV, 'utf16le').swap16(),
      'Windows-1252': Buffer.from(CSV, 'latin1'),
      CRLF: CSV.replaceAll('\n', '\r\n'),
      CR: CSV.replaceAll('\n', '\r'),
      gzip: gzipSync(CSV),
      semicolons: CSV.replaceAll(',', ';'),
      'spaces alone': CSV.replaceAll(',', '   '),
      'a sep line': `sep=^\n${CSV.replaceAll(',', '^')}`,
      'a title': `Activity report\n\n${CSV}`,
      'export details with a date': `Report,Activity,\nExported,2024-04-01 09:00,\n,,\n${CSV}`,
      'blank rows': CSV.replaceAll('\n', '\n \n,,\n'),
      'padded and quoted cells': CSV.replace(/[^,\n]+/g, ' "$&" '),
      'a trailing separator': CSV.replaceAll('\n', ',\n'),
      'a repeated header': CSV.replace('\n007', '\nuser_id,timestamp,event_type\n007'),
      'names in words': CSV.replace(/.*/, 'User ID,Created At,Event Name'),
      'two columns for the time': 'Date,Time,User,Action\n1.3.2024,10:00:05,José,view\n14.3.2024,23:10:05,007,buy',
      'a date at midnight beside its time':
        'Date,Time,User,Action\n2024-03-01 00:00:00,10:00:05,José,view\n2024-03-14 00:00:00,23:10:05,007,buy',
      'the header of IIS': `#Software: IIS\n#Fields: date time c-ip method\n2024-03-01 10:00:05 José view\n2024-03-14 23:10:05 007 buy`,
      'a rarer user deeper in the record': EXPECTED.map(([id, ts, type], at) =>
        JSON.stringify({ actor: { id }, ts, type, payload: at ? {} : { user: { id: 9 }, action: 'opened' } }),
      ).join('\n'),
      'JSON lines': JSONL,
      'JSON lines in UTF-16': Buffer.from(`\ufeff${JSONL}`, 'utf16le'),
      'JSON lines with commas': JSONL.replaceAll('\n', ',\r\n'),
      'an array': JSON.stringify(OBJECTS),
      'an indented array': `\ufeff${JSON.stringify(OBJECTS, null, 2)}`,
      'indented objects': OBJECTS.map((object) => JSON.stringify(object, null, 2)).join('\n'),
      'a wrapped array': JSON.stringify({ page: 1, events: OBJECTS, next: null }, null, 1),
      'nested fields': EXPECTED.map(([id, at, type]) => JSON.stringify({ actor: { id }, meta: { at }, type })).join(
        '\n',
      ),
    }),
  )('%s', async (_, content) => {
    const result = await read(content);
    expect(brief(result)).toEqual(EXPECTED);
    expect(result.bad).toEqual([]);
  });

  test.each([
    ['1709287205', '1710457805'],
    ['1,709,287,205,000', '1,710,457,805,000'],
    ['01/03/2024 10:00:05', '14/03/2024 23:10:05'],
    ['3/1/24 10:00:05 AM', '3/14/24 11:10:05 PM'],
    ['01.03.2024 10.00.05', '14.03.2024 23.10.05'],
    ['2024/3/1 10:00:05', '2024年3月14日 23:10:05'],
    ['1 Mar 2024 10:00:05', 'March 14th, 2024 at 11:10:05 p.m.'],
    ['01-MAR-24 10:00:05', '14. März 2024 23:10:05'],
    ['Fri, 01 Mar 2024 05:00:05 EST', 'Thu Mar 14 23:10:05 UTC 2024'],
    ['Fri Mar 01 2024 11:00:05 GMT+0100 (Central European Time)', '[14/Mar/2024:16:10:05 -0700]'],
    ['2024-03-01 11:00:05 +0100 CET', '2024-03-14 23:10:05,000'],
    ['20240301100005', '20240314231005'],
    ['45352.416724537', '45365.965335648'],
    ['45352.416725', '45365.965336'],
  ])('times such as %s and %s', async (first, second) => {
    expect(brief(await read(withTimes(first, second)))).toEqual(EXPECTED);
  });

  test('characters, line ends and quoted cells that straddle two chunks', async () => {
    const users = Array.from({ length: 4000 }, (_, index) => `高凑 "${index}"\n,é`);
    const rows = users.map((user) => `"${user.replaceAll('"', '""')}",${T1}`);
    const table = await read(['user,time', ...rows, 'last,never'].join('\r\n'));
    expect(table.events.map(({ userId }) => userId)).toEqual(users);
    expect(table.bad).toEqual([[8002, 'invalid_timestamp']]);
    const array = await read(JSON.stringify(users.map((user_id) => ({ user_id, timestamp: T1 }))));
    expect(array.events.map(({ userId }) => userId)).toEqual(users);
  });

  test('a date and an hour', async () => {
    expect((await read('date,hour,n\n2024-03-01,9,5', { count: 'n' })).events[0].time).toBe(Date.UTC(2024, 2, 1, 9));
  });

  test('access logs, common and combined', async () => {
    const result = await read(
      '10.0.0.1 - - [01/Mar/2024:11:00:05 +0100] "GET /a?b=1 HTTP/1.1" 200 12\n' +
        '::1 - ann [14/Mar/2024:23:10:05 +0000] "POST /b HTTP/2.0" 302 - "-" "say \\"hi\\"" 0.2\n' +
        'shop.example:443 10.0.0.2 - - [14/Mar/2024:23:10:05 +0000] "-" 408 0 "-" "-"\nrestarted\n',
    );
    expect(brief(result)).toEqual([
      ['10.0.0.1', T1, 'GET'],
      ['::1', T2, 'POST'],
      ['10.0.0.2', T2, ''],
    ]);
    expect(result.events[0]).toMatchObject({ item: '/a?b=1', attributes: expect.stringContaining('"status":200') });
    expect(result.bad).toEqual([[4, 'invalid_json']]);
  });
});

describe('what is ambiguous needs a flag', () => {
  test('day and month, unless a date anywhere in the file settles it', async () => {
    const unsure = `user,time\n${'ann,01/03/2024 10:00:05\n'.repeat(4000)}`;
    await expect(read(unsure)).rejects.toThrow(/"01\/03\/2024 10:00:05" on line 2.*--date-order/);
    expect(brief(await read(`${unsure}bob,13/03/2024 10:00`))[0][1]).toBe(T1);
    expect(brief(await read('user,time\nann,03/01/2024 10:00:05', { dateOrder: 'mdy' }))[0][1]).toBe(T1);
    await expect(read(withTimes('13/01/2024', '01/13/2024'))).rejects.toThrow(FlagNeeded);
  });

  test('a code page that is not Western', async () => {
    const cyrillic = Buffer.from(CSV.replace('José', '\xc8\xe2\xe0\xed'), 'latin1');
    await expect(read(cyrillic)).rejects.toThrow(/Line 2 .*--encoding/);
    expect((await read(cyrillic, { encoding: 'cp1251' })).events[0].userId).toBe('Иван');
  });

  test('the user, where several columns could be', async () => {
    const bare = CSV.replace(/.*\n/, '');
    await expect(read(bare)).rejects.toThrow(/--user FIELD[^]*1 +column_1 +José[^]*3 +column_3 +view/);
    expect(brief(await read(bare, { user: '1', type: '3' }))).toEqual(EXPECTED);
    await expect(read(CSV, { user: 'who' })).rejects.toThrow(/--user names "who"[^]*user_id/);
    await expect(read(`timestamp,value\n${T1},5`)).rejects.toThrow('--count value');
  });

  test('a zone', async () => {
    const local = withTimes('2024-03-01 11:00:05', '2024-03-15 00:10:05');
    expect(brief(await read(local, { timezone: 'Europe/Paris' }))).toEqual(EXPECTED);
    expect((await read(withTimes(T1, '2024-03-15 00:10:05 IST'))).bad).toEqual([[3, 'invalid_timestamp']]);
  });
});

describe('what is posted', () => {
  test('JSON that needs no mapping is untouched', async () => {
    const line = '{ "user_id": 12345678901234567891, "timestamp": 1709287205, "page": 1.50 }';
    expect((await read(line)).lines).toEqual([line]);
  });

  test('a mapped record keeps its other fields and all its digits', async () => {
    const line = '{"who":{"id":12345678901234567891},"ts":1709287205.25,"user_id":7,"n":98765432109876543210}';
    expect((await read(line, { user: 'WHO.ID' })).lines).toEqual([
      '{"user_id":"12345678901234567891","timestamp":"2024-03-01T10:00:05.250Z",' +
        '"who":{"id":12345678901234567891},"source_user_id":7,"n":98765432109876543210}',
    ]);
  });

  test("the installation's own field names are used", async () => {
    const rules = { ...DEFAULT_RULES, userFields: ['ctx.who'], timeFields: ['at'], keptTypes: ['buy'] };
    const result = await read(CSV, {}, rules);
    expect(brief(result)).toEqual([EXPECTED[1]]);
    expect(JSON.parse(result.lines[1])).toEqual({ 'ctx.who': '007', at: T2, event_type: 'buy' });
  });

  test('an "Event ID" that repeats is no event id', async () => {
    const { events } = await read(`User,Time,Event ID\n${`ann,${T1},4624\n`.repeat(3)}`);
    expect(events[0]).toMatchObject({ eventId: '', attributes: '{"Event ID":"4624"}' });
  });
});

describe('bad rows spoil no others', () => {
  test('in a table', async () => {
    const rows = [`"ann,${T1}`, `bob,${T1}`, `"c",${T1},x`, `NULL,${T1}`, `1.23457E+17,${T1}`, `12.0,${T1}`, 'Total,'];
    const result = await read(['user_id,timestamp', ...rows].join('\n'));
    expect(result.events.map(({ userId }) => userId)).toEqual(['bob', '12']);
    expect(result.bad).toEqual([
      [2, 'invalid_json'],
      [4, 'invalid_json'],
      [5, 'missing_user_id'],
      [6, 'invalid_user_id'],
      [8, 'missing_timestamp'],
    ]);
    expect(result.lines[0]).toContain(`ann,${T1}`);
  });

  test('in JSON lines', async () => {
    const result = await read(`_id":1}\n${JSONL}\n{"user_id":\n${JSONL}[1]\n`);
    expect(result.events).toHaveLength(4);
    expect(result.bad.map(([line]) => line)).toEqual([1, 5, 8]);
  });

  test('in an array that is cut short', async () => {
    const result = await read(`[\n${JSONL.replaceAll('\n', ',\n')}null,\n{"user_id": "a`);
    expect(brief(result)).toEqual(EXPECTED);
    expect(result.bad.map(([line]) => line)).toEqual([4, 5]);
  });
});

test.each([
  [
    ['1,200', '3', '1,000,000'],
    [1200, 3, 1e6],
  ],
  [
    ['1.200', '3', '1\u00a0200'],
    [1200, 3, 1200],
  ],
  [
    ['1.200', '0.5', '1e3'],
    [1.2, 0.5, 1000],
  ],
  [
    ['1.234,5', '2,5', '1,200'],
    [1234.5, 2.5, 1.2],
  ],
  [
    ['-1', 'n/a', ''],
    [undefined, undefined, undefined],
  ],
])('the counts %j are %j', async (cells, counts) => {
  const rows = cells.map((cell) => `${T1};${cell}`);
  expect((await read(['time;Value', ...rows].join('\n'), { count: 'value' })).counts).toEqual(counts);
});

test.each([
  ['', /is empty/],
  ['user_id,timestamp\n', /has no records/],
  ['[]', /has no records/],
  [gzipSync(CSV).subarray(0, 40), /cut short/],
  [Buffer.from('PK\x03\x04 and so on'), /Excel workbook/],
  [Buffer.from(Array.from({ length: 999 }, (_, index) => (index * 37) % 256)), /binary file/],
  [gzipSync(`${JSONL}${'x'.repeat(17 * 2 ** 20)}`), /line 3 does not end within 16 MB/],
])('a file that cannot be read says why (%#)', async (content, message) => {
  await expect(read(content)).rejects.toThrow(message);
});

test('so do a folder and a missing file', async () => {
  await expect(openEventFile(folder)).rejects.toThrow('is a folder');
  await expect(openEventFile(join(folder, 'none'))).rejects.toThrow('does not exist');
});

test('fields that are read in place give what moving them gives', async () => {
  const value = fc.constantFrom('a', 'b', 7, '', null, { id: 'c' }, 'x'.repeat(300));
  const names = ['user_id', 'user', 'who', 'type', 'action', 'event_type', 'item_id', 'page', 'timestamp', 'event_id'];
  const record = fc.dictionary(fc.constantFrom(...names), value, { noNullPrototype: true });
  const whole = { ...Object.fromEntries(names.map((name) => [name, name])), who: { id: 'c' }, ts: T1 };
  const flags = fc.record(
    {
      user: fc.constantFrom('user_id', 'user', 'who.id', 'action'),
      time: fc.constant('ts'),
      type: fc.constantFrom('type', 'action', 'page'),
      item: fc.constantFrom('page', 'action', 'user_id'),
    },
    { requiredKeys: ['time'] },
  );
  let valid = 0;
  await fc.assert(
    fc.asyncProperty(fc.array(record, { minLength: 20 }), flags, async (records, options) => {
      const lines = [...records.map(() => whole), ...records].map((one) => JSON.stringify({ ...one, ts: T2 }));
      valid += (await read(lines.join('\n'), options)).events.length - records.length;
    }),
    { seed: 1, numRuns: 40 },
  );
  expect(valid).toBeGreaterThan(50);
});
