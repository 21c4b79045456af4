import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import { readSettings } from '@spikewatch/settings';
import { eventually, findProgram, freePort, testServers, uniqueName } from '@spikewatch/testing';
import { Kafka, logLevel } from 'kafkajs';
import { logSettings, openLog, RecordTooLargeError } from '..';
import { Connection } from './connection';

const { kafkaBroker, kafkaClasspath } = testServers();
const open = (KAFKA_BROKER: string) => openLog(readSettings({ log: logSettings }, { KAFKA_BROKER }).log);
const log = open(kafkaBroker);
const kafka = new Kafka({ brokers: kafkaBroker.split(','), logLevel: logLevel.NOTHING, retry: { retries: 15 } });
const admin = kafka.admin();
let topic: string;

const append = (texts: string[], partition = 0) =>
  log.append(topic, [{ partition, records: texts.map((text) => ({ value: Buffer.from(text) })) }]);

async function readUpTo(end: number, partition = 0) {
  const reader = log.reader(topic);
  const texts: string[] = [];
  for (let offset = 0; offset < end;) {
    for (const { records, nextOffset } of await reader.poll([{ partition, offset }], 1000)) {
      for (const { value } of records) texts.push(String(value));
      offset = nextOffset;
    }
  }
  await reader.close();
  return texts;
}

beforeAll(() => admin.connect());
beforeEach(() => log.ensureTopics([{ name: (topic = uniqueName('log')), partitions: 1 }]));
afterEach(() => jest.restoreAllMocks());
afterAll(() => Promise.all([log.close(), admin.disconnect()]));

const producers: Record<string, (codec: string) => string[]> = {
  java: (codec) => [
    ...['-XX:TieredStopAtLevel=1', '-cp', kafkaClasspath, 'org.apache.kafka.tools.ConsoleProducer'],
    ...['--bootstrap-server', kafkaBroker, '--topic', topic, '--compression-codec', codec, '--batch-size', '500000'],
  ],
  kcat: (codec) => ['-P', '-b', kafkaBroker, '-t', topic, '-z', codec],
};

test.each(Object.keys(producers))('reads all four compressions from %s', async (program) => {
  const path = program === 'kcat' ? await findProgram(program) : program;
  const codecs = ['gzip', 'snappy', 'lz4', 'zstd'];
  const lines = (codec: string) => Array.from({ length: 2000 }, (_, n) => `${codec} ${n} `.repeat(10));
  await Promise.all(
    codecs.map((codec) => {
      const running = promisify(execFile)(path, producers[program]!(codec));
      running.child.stdin!.end(`${lines(codec).join('\n')}\n`);
      return running;
    }),
  );
  expect((await readUpTo(8000)).sort()).toEqual(codecs.flatMap(lines).sort());
});

test('leaves out aborted transactions that overlap a committed one', async () => {
  const writers = [1, 2, 3].map(() => kafka.producer({ transactionalId: uniqueName('writer') }));
  await Promise.all(writers.map((writer) => writer.connect()));
  const transactions = await Promise.all(writers.map((writer) => writer.transaction()));
  for (const round of 'ab') {
    for (const [n, transaction] of transactions.entries()) {
      await transaction.send({ topic, messages: [{ key: Buffer.alloc(4), value: round + n }] });
    }
  }
  await transactions[2]!.abort();
  await transactions[1]!.commit();
  await transactions[0]!.abort();
  await Promise.all(writers.map((writer) => writer.disconnect()));
  expect(await readUpTo(9)).toEqual(['a1', 'b1']);
});

test('does not double a batch whose acknowledgement was lost', async () => {
  await append(['first']);
  const { send } = Connection.prototype;
  let writes = 0;
  jest.spyOn(Connection.prototype, 'send').mockImplementation(async function (this: Connection, request, timeoutMs) {
    const answer = await send.call(this, request, timeoutMs);
    if (request.key !== 0 || ++writes > 1) return answer;
    this.close();
    throw new Error('The answer was lost.');
  });
  await Promise.all([append(['x']), append(['y'])]);
  await append(['z']);
  expect(writes).toBe(3);
  expect(await log.bounds(topic)).toEqual([{ start: 0, end: 4 }]);
  expect(await readUpTo(4)).toEqual(['first', 'x', 'y', 'z']);
});

test('refuses only the record that is too large, and fits batches to a small limit', async () => {
  await log.ensureTopics([
    { name: (topic = uniqueName('small')), partitions: 1, config: { 'max.message.bytes': '5000' } },
  ]);
  const small = Array.from({ length: 100 }, (_, n) => String(n).padEnd(200));
  await Promise.all([expect(append(['x'.repeat(6000)])).rejects.toThrow(RecordTooLargeError), append(small)]);
  expect(await readUpTo(100)).toEqual(small);
});

test('sees deleted records, added partitions and a topic made anew', async () => {
  await append(['a', 'b', 'c']);
  await admin.fetchTopicMetadata({ topics: [topic] });
  await admin.deleteTopicRecords({ topic, partitions: [{ partition: 0, offset: '2' }] });
  expect(await log.bounds(topic)).toEqual([{ start: 2, end: 3 }]);
  expect(await log.reader(topic).poll([{ partition: 0, offset: 0 }], 10_000)).toMatchObject([{ outOfRange: true }]);

  await admin.createPartitions({ topicPartitions: [{ topic, count: 2 }] });
  await eventually(async () => expect((await log.describe(topic)).partitions).toBe(2));
  await append(['d'], 1);
  expect(await readUpTo(1, 1)).toEqual(['d']);

  const { id } = await log.describe(topic);
  await admin.deleteTopics({ topics: [topic] });
  await eventually(() => expect(log.describe(topic)).rejects.toThrow('does not exist'));
  await log.ensureTopics([{ name: topic, partitions: 1 }]);
  expect((await log.describe(topic)).id).not.toBe(id);
  await append(['e']);
  expect(await readUpTo(1)).toEqual(['e']);
});

test('shows progress to lag tools', async () => {
  const groupId = uniqueName('group');
  await log.reportProgress(groupId, topic, [{ partition: 0, offset: 5 }]);
  expect(await admin.fetchOffsets({ groupId, topics: [topic] })).toMatchObject([{ partitions: [{ offset: '5' }] }]);
});

test('names a broker that cannot be reached', async () => {
  const broker = `127.0.0.1:${await freePort()}`;
  const lost = open(broker);
  const cause = `${broker} cannot be reached`;
  await expect(lost.reader(topic).poll([{ partition: 0, offset: 0 }], 10_000)).rejects.toThrow(cause);
  await expect(lost.append(topic, [{ partition: 0, records: [{ value: null }] }], 1000)).rejects.toThrow(cause);
  await lost.close();
});
