import { readSettings } from '@spikewatch/settings';
import { Database } from '@spikewatch/store';
import { createTestDatabase, testServers, uniqueName } from '@spikewatch/testing';
import { type Log, type LogRecord, logSettings, openLog, UnknownTopicError } from '.';

const values = (...texts: string[]) => texts.map((text) => ({ value: Buffer.from(text) }));
const texts = (records: LogRecord[]) => records.map(({ value }) => String(value));
const start = [{ partition: 0, offset: 0 }];

describe.each(['kafka', 'embedded'])('the %s log', (kind) => {
  let scratch: Awaited<ReturnType<typeof createTestDatabase>>;
  let database: Database;
  let log: Log;
  let topic: string;
  const open = () => {
    const env = kind === 'kafka' ? { KAFKA_BROKER: testServers().kafkaBroker } : {};
    return openLog(readSettings({ log: logSettings }, env).log, database);
  };

  async function readAll(partition: number) {
    const { end } = (await log.bounds(topic))[partition]!;
    const reader = log.reader(topic);
    let records: LogRecord[] = [];
    for (let offset = 0; offset < end;) {
      for (const fetched of await reader.poll([{ partition, offset }], 1000)) {
        records = records.concat(fetched.records);
        offset = fetched.nextOffset;
      }
    }
    await reader.close();
    return records;
  }

  beforeAll(async () => {
    scratch = await createTestDatabase();
    database = new Database({ connection: { connectionString: scratch.url }, schema: 'public' });
    log = open();
  });
  beforeEach(async () => {
    topic = uniqueName('log');
    await Promise.all([1, 2].map(() => log.ensureTopics([{ name: topic, partitions: 2 }])));
  });
  afterAll(async () => {
    await log.close();
    await database.close();
    await scratch.drop();
  });

  test('leaves an existing topic as it is, and names a missing one', async () => {
    const { id } = await log.describe(topic);
    await log.ensureTopics([{ name: topic, partitions: 5 }]);
    expect(await log.describe(topic)).toEqual({ id, partitions: 2 });
    const missing = uniqueName('missing');
    await expect(log.append(missing, [{ partition: 0, records: values('a') }])).rejects.toThrow(UnknownTopicError);
    await expect(log.reader(missing).poll(start, 10_000)).rejects.toThrow(UnknownTopicError);
    await expect(log.describe(missing)).rejects.toThrow(UnknownTopicError);
    await expect(log.append(topic, [{ partition: 2, records: values('a') }])).rejects.toThrow('no partition 2');
  });

  test('keeps values, tombstones and headers, and reads from the middle of a batch', async () => {
    const records = [...values('a', ''), { key: 'é', value: null, headers: { why: 'größe' } }];
    await log.append(topic, [{ partition: 1, records }]);
    const [fetched] = await log.reader(topic).poll([{ partition: 1, offset: 1 }], 10_000);
    expect(fetched).toMatchObject({ partition: 1, nextOffset: 3, endOffset: 3 });
    expect(fetched!.records).toEqual([
      { offset: 1, timestamp: expect.closeTo(Date.now(), -5), value: Buffer.alloc(0) },
      { offset: 2, timestamp: expect.any(Number), value: null, headers: { why: 'größe' } },
    ]);
    await log.reportProgress(uniqueName('group'), topic, [{ partition: 1, offset: 1 }]);
  });

  test('keeps each of two concurrent writers in order, with no gaps', async () => {
    const other = open();
    const numbers = Array.from({ length: 200 }, (_, n) => n);
    const write = (writer: Log, name: string, partitions: number[]) =>
      numbers.map((n) =>
        writer.append(
          topic,
          partitions.map((partition) => ({ partition, records: values(name + n) })),
        ),
      );
    await Promise.all([...write(log, 'a', [0, 1]), ...write(other, 'b', [1, 0])]);
    await other.close();
    const records = await readAll(1);
    expect(records.map(({ offset }) => offset)).toEqual([...Array(400).keys()]);
    for (const name of 'ab') {
      expect(texts(records).filter((text) => text[0] === name)).toEqual(numbers.map((n) => name + n));
    }
  });

  test('splits an append of several megabytes', async () => {
    const sent = Array.from({ length: 3000 }, (_, n) => String(n).padEnd(1000));
    await log.append(topic, [{ partition: 0, records: values(...sent) }]);
    expect(texts(await readAll(0))).toEqual(sent);
  });

  test('wakes a waiting poll, and serves a partition that is added later', async () => {
    const reader = log.reader(topic);
    const waiting = reader.poll(start, 600_000);
    await log.append(topic, [{ partition: 0, records: values('a') }]);
    expect(texts((await waiting)[0]!.records)).toEqual(['a']);
    await log.append(topic, [{ partition: 1, records: values('b') }]);
    const positions = [
      { partition: 0, offset: 1 },
      { partition: 1, offset: 0 },
    ];
    expect((await reader.poll(positions, 600_000)).flatMap(({ records }) => texts(records))).toEqual(['b']);
    const last = reader.poll(positions.slice(0, 1), 600_000);
    await reader.close();
    expect(await last).toEqual([]);
  });

  test('says when a position is at the end, or past it', async () => {
    const reader = log.reader(topic);
    let idle = await reader.poll(start, 20);
    while (idle.length === 0) idle = await reader.poll(start, 20);
    expect(idle).toEqual([{ partition: 0, records: [], nextOffset: 0, endOffset: 0 }]);
    expect(await reader.poll([{ partition: 0, offset: 7 }], 10_000)).toMatchObject([
      { outOfRange: true, endOffset: 0 },
    ]);
  });
});
