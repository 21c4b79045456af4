import { execFile } from 'node:child_process';
import { SchemaRegistry } from '@kafkajs/confluent-schema-registry';
import { eventually, registerSchema, TestPipeline, testServers, uniqueName } from '@spikewatch/testing';

const TIME = Date.UTC(2024, 4, 6, 9);
let pipeline;

const count = async (table) => (await pipeline.query(`select count(*) from ${table}`))[0].count;

beforeEach(async () => {
  pipeline = await TestPipeline.create({ env: { SCHEMA_REGISTRY_URL: testServers().registryUrl } });
  await pipeline.prepare();
});
afterEach(() => pipeline.close());

function produceFromJava(codec, lines) {
  const { kafkaClasspath, kafkaBroker } = testServers();
  const target = ['--bootstrap-server', kafkaBroker, '--topic', pipeline.topics.events, '--compression-codec', codec];
  return new Promise((resolve, reject) => {
    const args = [
      '-XX:TieredStopAtLevel=1',
      '-cp',
      kafkaClasspath,
      'org.apache.kafka.tools.ConsoleProducer',
      ...target,
    ];
    execFile('java', args, (error) => (error ? reject(error) : resolve())).stdin.end(lines.join('\n'));
  });
}

test('JSON in all four compressions and two versions of an Avro schema share one topic', async () => {
  const registry = new SchemaRegistry({ host: testServers().registryUrl });
  const subject = uniqueName('events');
  const register = (fields) => registerSchema(subject, { type: 'record', name: subject, fields });
  const timestamp = (logicalType) => ({ name: 'timestamp', type: { type: 'long', logicalType } });
  const first = await register([{ name: 'user_id', type: 'long' }, timestamp('timestamp-millis')]);
  const second = await register([
    { name: 'user_id', type: 'string' },
    timestamp('timestamp-micros'),
    { name: 'country', type: ['null', 'string'], default: null },
  ]);
  await pipeline.produce([
    await registry.encode(first, { user_id: 1, timestamp: TIME }),
    await registry.encode(second, { user_id: '1', timestamp: TIME * 1000, country: 'NO' }),
  ]);
  const codecs = ['gzip', 'snappy', 'lz4', 'zstd'];
  await Promise.all(
    codecs.map((codec) => produceFromJava(codec, Array(50).fill(JSON.stringify({ user_id: codec, timestamp: TIME })))),
  );

  await pipeline.start('up');
  await pipeline.untilStored(202);
  expect(
    await pipeline.query(
      `select user_id, count(*), max(attributes ->> 'country') as country from user_events
       where event_timestamp = $1 group by 1 order by 1`,
      [new Date(TIME)],
    ),
  ).toEqual([
    { user_id: '1', count: 2, country: 'NO' },
    ...codecs.sort().map((user_id) => ({ user_id, count: 50, country: null })),
  ]);
});

test('each bad record is a dead letter with its bytes, and stops nothing', async () => {
  const bad = {
    invalid_json: Buffer.from('{"user_id":'),
    invalid_encoding: Buffer.from([0x7b, 0xff, 0xfe]),
    missing_user_id: Buffer.from(`{"timestamp":${TIME}}`),
    invalid_text: Buffer.from(`{"user_id":"a\\u0000","timestamp":${TIME}}`),
    future_timestamp: Buffer.from('{"user_id":1,"timestamp":"2099-01-01T00:00:00Z"}'),
    unknown_schema: Buffer.from([0, 0x7f, 0, 0, 1, 2]),
    record_too_large: Buffer.alloc(900_000, 'x'),
  };
  await pipeline.produce([...Object.values(bad), Buffer.from(`{"user_id":12345678901234567890,"timestamp":${TIME}}`)]);
  await pipeline.start('up');
  await pipeline.untilStored(1);
  expect(await pipeline.query('select user_id from user_events')).toEqual([{ user_id: '12345678901234567890' }]);

  const stored = await pipeline.query('select dq_reason, original from dead_letters order by source_offset');
  expect(stored.map(({ dq_reason, original }) => [dq_reason, original.equals(bad[dq_reason])])).toEqual(
    Object.keys(bad).map((reason) => [reason, true]),
  );
  const published = await eventually(async () => {
    const letters = await pipeline.readTopic(pipeline.topics.deadLetters);
    expect(letters.map(({ dq_reason }) => dq_reason)).toEqual(Object.keys(bad));
    return letters;
  });
  expect(published[0]).toMatchObject({
    original_base64: bad.invalid_json.toString('base64'),
    source_offset: 0,
    detail: expect.stringContaining('JSON'),
  });
  expect((await pipeline.cli(['dlq', 'list'])).stdout).toMatch(/1 {2}future_timestamp[^]*2099-01-01/);
});

test('dead letters that are replayed, even three times at once, are stored once', async () => {
  const events = ['view', 'signup', 'signup', 'ping'].map((event_type, index) => ({
    user_id: index,
    event_type,
    timestamp: TIME,
  }));
  await pipeline.produce([...events, Buffer.from('never valid')]);
  await pipeline.start('up', { ALLOWED_EVENT_TYPES: 'view,ping', KEEP_EVENT_TYPES: 'view' });
  await pipeline.untilStored(1);
  await eventually(async () => expect(await count('dead_letters')).toBe(3));
  await pipeline.stop();

  const replays = await Promise.all([1, 2, 3].map(() => pipeline.cli(['dlq', 'replay'])));
  expect(replays.map(({ stdout }) => stdout)).toEqual(Array(3).fill('Sent 3 to the validator again.\n'));
  await pipeline.start('up');
  const total = async (name) =>
    (
      await pipeline.query(
        `select sum((totals ->> $1)::integer) as total from spikewatch_positions where stage = 'validator'`,
        [name],
      )
    )[0].total;
  await eventually(async () => expect(await total('read')).toBe(5 + 9));
  await pipeline.untilStored(3);
  expect(await Promise.all(['filtered', 'replayed', 'replay_repeats'].map(total))).toEqual([1, 3, 6]);
  expect(await pipeline.query('select dq_reason from dead_letters where replayed_at is null')).toEqual([
    { dq_reason: 'invalid_json' },
  ]);
});

test('a rejection stands when its record is read again under other rules, so the event is never lost', async () => {
  await pipeline.produce([
    { user_id: 1, event_type: 'signup', timestamp: TIME },
    { user_id: 1, event_type: 'view', timestamp: TIME },
  ]);
  await pipeline.start('up', { ALLOWED_EVENT_TYPES: 'view' });
  await pipeline.untilStored(1);
  await pipeline.stop();
  // As if the validator had crashed between sending and committing.
  await pipeline.query(`update spikewatch_positions set next_offset = 0, totals = '{}' where stage = 'validator'`);
  await pipeline.start('up');
  await eventually(async () =>
    expect(
      await pipeline.query(`select from spikewatch_positions where totals ->> 'dead_lettered' = '1'`),
    ).toHaveLength(1),
  );
  await pipeline.cli(['dlq', 'replay']);
  await pipeline.untilStored(2);
});
