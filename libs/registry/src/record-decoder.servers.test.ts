import { SchemaRegistry } from '@kafkajs/confluent-schema-registry';
import { DEFAULT_RULES, EventParser } from '@spikewatch/events';
import { registerSchema, eventually, freePort, testServers, uniqueName } from '@spikewatch/testing';
import { Type } from 'avsc';
import { RecordDecoder } from '.';

const NOW = 1701234567890;
const parser = new EventParser({ ...DEFAULT_RULES, timeZone: 'Asia/Bangkok' });
let url, decoder;

beforeAll(() => {
  url = testServers().registryUrl;
  decoder = new RecordDecoder(parser, { url });
});
afterAll(() => decoder.close());

const record = (fields, name = 'Event') => ({
  type: 'record',
  name,
  namespace: 'shop',
  fields: Object.entries(fields).map(([name, type]) => ({ name, type })),
});
const logical = (type, logicalType, more) => ({ type, logicalType, ...more });
const frame = (id, ...parts) => Buffer.concat([Buffer.from([0, id >> 24, id >> 16, id >> 8, id]), ...parts]);
const encode = (schema, value) => Type.forSchema(schema).toBuffer(value);

function bigLong(value) {
  const bytes = [];
  let rest = (value << 1n) ^ (value >> 63n);
  for (; rest > 127n; rest >>= 7n) bytes.push(Number(rest & 127n) | 128);
  return Buffer.from([...bytes, Number(rest)]);
}

const register = (schema, subject = uniqueName('events'), references = undefined) =>
  registerSchema(subject, schema, references);

async function decodeAll(...values) {
  await decoder.prepare(values);
  return values.map((value) => decoder.decode(value, NOW));
}

test('two versions of a schema and JSON give the same event', async () => {
  const subject = uniqueName('events');
  const first = await register(record({ user_id: 'int', timestamp: 'long', action: 'string' }), subject);
  const action = { type: 'enum', name: 'Action', symbols: ['view', 'buy'] };
  const second = await register(
    record({ user_id: ['null', 'long', 'string'], action, item_id: ['null', 'string'], timestamp: 'long' }),
    subject,
  );
  const event = { user_id: 123, timestamp: NOW, action: 'buy', item_id: null };
  const producer = new SchemaRegistry({ host: url });
  const fates = await decodeAll(
    await producer.encode(first, event),
    Buffer.from(JSON.stringify(event)),
    await producer.encode(second, { ...event, user_id: '123' }),
  );
  const expected = { userId: '123', time: NOW, type: 'buy', item: '', eventId: '', attributes: '{}' };
  expect(fates.map((fate) => fate.event)).toEqual([expected, expected, expected]);
});

test.each([
  ['timestamp-millis', 5000n, 5000],
  ['timestamp-micros', 1701234567890250n, NOW + 0.25],
  ['timestamp-nanos', 1701234567890250999n, NOW + 0.25],
  ['local-timestamp-millis', BigInt(NOW), NOW - 7 * 3_600_000],
])('reads %s by its unit, beside a user past 2^53', async (logicalType, count, time) => {
  const id = await register(record({ user_id: 'long', timestamp: ['null', logical('long', logicalType)] }));
  const [{ event }] = await decodeAll(frame(id, bigLong(2n ** 63n - 1n), bigLong(1n), bigLong(count)));
  expect(event).toMatchObject({ userId: '9223372036854775807', time });
});

test('keeps the other types as attributes', async () => {
  const schema = record({
    user_id: logical('fixed', 'uuid', { name: 'Id', size: 16 }),
    timestamp: 'long',
    event_id: 'Id',
    price: logical('bytes', 'decimal', { precision: 30, scale: 4 }),
    day: logical('int', 'date'),
    seen: logical('long', 'timestamp-micros'),
    rate: 'float',
    raw: 'bytes',
  });
  const uuid = '123e4567-e89b-12d3-a456-426614174000';
  const id = Buffer.from(uuid.replaceAll('-', ''), 'hex');
  const others = {
    price: Buffer.from([0xff, 0x06]),
    day: 19690,
    seen: NOW * 1000 + 7,
    rate: 9.99,
    raw: Buffer.from('hi'),
  };
  const data = encode(schema, { user_id: id, timestamp: NOW, event_id: id, ...others });
  const [{ event }] = await decodeAll(frame(await register(schema), data));
  expect(event).toMatchObject({
    userId: uuid,
    eventId: uuid,
    attributes: '{"price":-0.0250,"day":"2023-11-29","seen":"2023-11-29T05:09:27.890007Z","rate":9.99,"raw":"aGk="}',
  });
});

test('follows references', async () => {
  const subject = uniqueName('place');
  const place = record({ city: 'string', since: logical('int', 'date') }, 'Place');
  await register(place, subject);
  const fields = { user_id: 'long', timestamp: 'long', place: 'shop.Place' };
  const id = await register(record(fields, subject.replace(/\W/g, '_')), uniqueName('events'), [
    { name: 'shop.Place', subject, version: 1 },
  ]);
  const data = encode(record({ ...fields, place }), { user_id: 1, timestamp: NOW, place: { city: 'Huế', since: 0 } });
  const [fate] = await decodeAll(frame(id, data));
  expect(fate).toMatchObject({ event: { attributes: '{"place":{"city":"Huế","since":"1970-01-01"}}' } });
});

test('an id that the registry lacks is bad data, and is asked for again later', async () => {
  const value = frame(2_000_000_000);
  expect(await decodeAll(value)).toEqual([
    { kind: 'rejected', reason: 'unknown_schema', detail: 'The schema registry does not have schema 2000000000.' },
  ]);
  await eventually(async () => {
    const asking = decoder.prepare([value]);
    await asking;
    expect(asking).toBeDefined();
  });
});

test('a wrong path or a closed port is an outage', async () => {
  for (const wrong of [`${url}/nowhere`, `http://127.0.0.1:${await freePort()}`]) {
    const lost = new RecordDecoder(parser, { url: wrong });
    await expect(lost.prepare([frame(1)])).rejects.toThrow(`The schema registry at ${wrong}`);
    await lost.close();
  }
});
