import { Database } from '@spikewatch/store';
import { createTestDatabase, eventually } from '@spikewatch/testing';
import { type Log, openLog } from '..';

let scratch: Awaited<ReturnType<typeof createTestDatabase>>;
let database: Database;
let log: Log;
const append = (topic: string) => log.append(topic, [{ partition: 0, records: [{ value: Buffer.from('a') }] }]);
const at = (offset: number) => [{ partition: 0, offset }];

beforeAll(async () => {
  scratch = await createTestDatabase();
  database = new Database({ connection: { connectionString: scratch.url }, schema: 'public' });
  log = openLog(undefined, database, { retentionMs: 0 });
});
afterAll(async () => {
  await log.close();
  await database.close();
  await scratch.drop();
});

test('trims behind the slowest group, and by age only where no group reads', async () => {
  const topics = [
    { name: 'read', partitions: 1, readBy: 'late' },
    { name: 'unread', partitions: 1 },
  ];
  await log.ensureTopics(topics);
  for (const topic of ['read', 'read', 'read', 'unread']) await append(topic);
  await log.ensureTopics(topics);
  expect(await log.bounds('unread')).toEqual([{ start: 1, end: 1 }]);
  await log.reportProgress('early', 'read', at(2));
  expect(await log.bounds('read')).toEqual([{ start: 0, end: 3 }]);
  await log.reportProgress('late', 'read', at(3));
  expect(await log.bounds('read')).toEqual([{ start: 2, end: 3 }]);
  expect(await log.reader('read').poll(at(1), 0)).toMatchObject([{ outOfRange: true }]);
});

test('wakes a poll after its listening connection was cut', async () => {
  await log.ensureTopics([{ name: 'cut', partitions: 1, readBy: 'group' }]);
  const waiting = log.reader('cut').poll(at(0), 600_000);
  const cut = `select pg_terminate_backend(pid) from pg_stat_activity
    where datname = current_database() and query like 'listen %'`;
  await eventually(async () => expect(await database.query(cut)).toHaveLength(1));
  await append('cut');
  expect(await waiting).toMatchObject([{ nextOffset: 1 }]);
});

test('refuses tables of a newer version', async () => {
  await database.query('update spikewatch_log_version set version = version + 1');
  await expect(log.ensureTopics([])).rejects.toThrow('newer Spikewatch');
});
