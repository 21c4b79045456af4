import { once } from 'node:events';
import { createServer } from 'node:http';
import { EventParser } from '@spikewatch/events';
import { readSettings } from '@spikewatch/settings';
import { Type } from 'avsc';
import fc from 'fast-check';
import { RecordDecoder, registrySettings } from '.';

// A local server plays the faults that a real registry cannot be made to show.

const NOW = 1701234567890;
const varint = (value) => Type.forSchema('long').toBuffer(value);
const frame = (id, ...parts) => Buffer.concat([Buffer.from([0, id >> 24, id >> 16, id >> 8, id]), ...parts]);
const schemaWith = (type) => ({
  type: 'record',
  name: 'Event',
  fields: [
    { name: 'user_id', type: 'long' },
    { name: 'timestamp', type: 'long' },
    { name: 'x', type },
  ],
});
const eventWith = (id, ...parts) => frame(id, varint(7), varint(NOW), ...parts.map((part) => Buffer.from(part)));
const json = (status, body) => (response) => response.writeHead(status).end(JSON.stringify(body));
const serving = (schema) => json(200, { schema: JSON.stringify(schema) });
const notFound = json(404, { error_code: 40403, message: 'Schema not found' });

let answer, requests, url, decoder;
const server = createServer((request, response) => (requests.push(request), answer(response, request)));
const open = (env, timeoutMs) =>
  new RecordDecoder(new EventParser(), readSettings({ registry: registrySettings }, env).registry, timeoutMs);
const decode = async (value) => (await decoder.prepare([value]), decoder.decode(value, NOW));

beforeAll(async () => {
  await once(server.listen(0, '127.0.0.1'), 'listening');
  url = `http://me:s3cret%21@127.0.0.1:${server.address().port}/base/`;
});
beforeEach(() => {
  requests = [];
  decoder = open({ SCHEMA_REGISTRY_URL: url });
});
afterEach(() => decoder.close());
afterAll(() => server.close());

test('asks once for a schema, with the credential, and never for JSON', async () => {
  answer = serving(schemaWith('null'));
  expect(decoder.prepare([null, Buffer.from('{}'), Buffer.from([0, 0]), frame(-1)])).toBeUndefined();
  await Promise.all([decoder.prepare([eventWith(1), eventWith(1)]), decoder.prepare([eventWith(1)])]);
  expect(decoder.prepare([eventWith(1)])).toBeUndefined();
  expect(requests.map(({ url, headers }) => [url, headers.authorization])).toEqual([
    ['/base/schemas/ids/1', `Basic ${btoa('me:s3cret!')}`],
  ]);
});

test.each([
  ['refused access', json(401, { error_code: 401, message: 'bad password s3cret!' })],
  ['answered HTTP 503', json(503, {})],
  ['HTTP 404', json(404, { message: 'no such route' })],
  ['HTTP 200', (response) => response.end('<html>Sign in</html>')],
  ['HTTP 200', json(200, null)],
  ['cannot be read', (response) => response.destroy()],
  ['cannot be read', (response) => response.write('{"sch', () => response.destroy())],
])('an outage (%s) is no bad data, and passes', async (words, fault) => {
  answer = fault;
  const { message } = await decoder.prepare([eventWith(1)]).catch((error) => error);
  expect(message).toContain(words);
  expect(message).not.toContain('s3cret');
  answer = serving(schemaWith('null'));
  expect((await decode(eventWith(1))).kind).toBe('valid');
});

test('gives up on a registry that never finishes', async () => {
  decoder = open({ SCHEMA_REGISTRY_URL: url }, 200);
  answer = (response) => response.write('{');
  await expect(decoder.prepare([eventWith(1)])).rejects.toThrow('did not answer in time');
});

test('a flood of junk ids costs a bounded number of requests, and spares the real ones', async () => {
  const real = [3, 900_000];
  answer = (response, { url }) =>
    (real.includes(Number(url.split('/').pop())) ? serving(schemaWith('null')) : notFound)(response);
  const junk = Array.from({ length: 50_000 }, (_, index) => eventWith(100 + index));
  await decoder.prepare([...junk, eventWith(3), eventWith(900_000), eventWith(900_000)]);
  expect(requests.length).toBeLessThan(300);
  expect(real.map((id) => decoder.decode(eventWith(id), NOW).kind)).toEqual(['valid', 'valid']);
  expect(new Set(junk.map((value) => decoder.decode(value, NOW).reason))).toEqual(new Set(['unknown_schema']));
});

test('with no registry, a framed record names the setting', async () => {
  decoder = open({});
  expect(await decode(eventWith(1))).toMatchObject({ reason: 'unknown_schema' });
  expect((await decode(eventWith(1))).detail).toContain('SCHEMA_REGISTRY_URL');
});

test('reads JSON Schema records, and rejects Protobuf and broken schemas', async () => {
  answer = json(200, { schemaType: 'JSON', schema: '{}' });
  expect((await decode(frame(1, Buffer.from(`{"user_id":5,"timestamp":${NOW}}`)))).event.userId).toBe('5');
  answer = json(200, { schemaType: 'PROTOBUF', schema: 'syntax = "proto3";' });
  expect((await decode(frame(2))).reason).toBe('unsupported_schema');
  answer = serving(schemaWith('Nothing'));
  expect((await decode(frame(3))).reason).toBe('unsupported_schema');
});

test('takes a default that does not fit its type, as Java does', async () => {
  const schema = schemaWith(['string', 'null']);
  schema.fields[2].default = null;
  answer = serving(schema);
  expect((await decode(eventWith(1, varint(1)))).event.attributes).toBe('{"x":null}');
});

const list = { type: 'record', name: 'Link', fields: [{ name: 'next', type: ['null', 'Link'] }] };
test.each([
  ['invalid_avro', 'ends too soon', 'string', [varint(5), 'ab']],
  ['invalid_avro', 'left over', 'null', ['ab']],
  ['invalid_avro', 'negative', 'bytes', [varint(-5)]],
  ['invalid_avro', 'far more values', { type: 'array', items: 'null' }, [varint(2e9), [0]]],
  ['invalid_avro', '32 bits', { type: 'map', values: 'int' }, [varint(2 ** 50)]],
  ['invalid_avro', 'no choice 2', ['null', 'int'], [varint(2)]],
  ['invalid_avro', '64 bits', 'long', [Buffer.alloc(11, 0xff)]],
  ['invalid_encoding', 'UTF-8', 'string', [varint(1), [0xff]]],
  ['invalid_text', 'NUL', 'string', [varint(1), [0]]],
  ['too_deeply_nested', '64', list, [Buffer.alloc(100_000, 2), [0]]],
])('rejects as %s: %s', async (reason, words, type, parts) => {
  answer = serving(schemaWith(type));
  expect(await decode(eventWith(1, ...parts))).toMatchObject({ reason, detail: expect.stringContaining(words) });
});

test('reads a block that gives its size, and a map with the key __proto__', async () => {
  answer = serving(schemaWith({ type: 'map', values: 'int' }));
  const value = eventWith(1, varint(-1), varint(11), varint(9), '__proto__', varint(3), [0]);
  expect((await decode(value)).event.attributes).toBe('{"x":{"__proto__":3}}');
});

test('reads what avsc writes, and rejects it when cut short', async () => {
  const schema = schemaWith({
    type: 'array',
    items: ['null', 'boolean', 'long', 'string', { type: 'array', items: 'double' }],
  });
  answer = serving(schema);
  await decoder.prepare([eventWith(1)]);
  const type = Type.forSchema(schema);
  const long = fc.integer({ min: -(2 ** 51), max: 2 ** 51 });
  const doubles = fc.array(fc.double({ noNaN: true, noDefaultInfinity: true }));
  const items = fc.array(fc.oneof(fc.constant(null), fc.boolean(), long, fc.string({ unit: 'grapheme' }), doubles));
  const property = fc.property(long, items, fc.nat(), (user, x, cut) => {
    const value = frame(1, type.toBuffer({ user_id: user, timestamp: NOW, x }));
    expect(decoder.decode(value, NOW).event).toMatchObject({ userId: String(user), attributes: JSON.stringify({ x }) });
    expect(decoder.decode(value.subarray(0, 1 + (cut % (value.length - 1))), NOW).reason).toBe('invalid_avro');
  });
  fc.assert(property, { seed: 5, numRuns: 300 });
});
