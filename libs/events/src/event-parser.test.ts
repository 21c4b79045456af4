import fc from 'fast-check';
import { DEFAULT_RULES, EventParser, LIMITS, REJECTION_REASONS } from '.';

const NOW = 1701234567890;
const parser = new EventParser(DEFAULT_RULES);
const parse = (text) => parser.parseBytes(Buffer.from(text), NOW);
const withFields = (json) => `{"user_id":1,"timestamp":${NOW},${json}}`;
const under = (rules, record) =>
  new EventParser({ ...DEFAULT_RULES, ...rules }).parseText(JSON.stringify({ timestamp: NOW, ...record }), NOW);
const nested = (depth, core = '1') => '['.repeat(depth) + core + ']'.repeat(depth);

test('reads an event, with or without a byte order mark', () => {
  const text = `{"user_id":123,"event_type":"click","movie_id":456,"timestamp":${NOW}}`;
  const event = { userId: '123', time: NOW, type: 'click', item: '456', eventId: '', attributes: '{}' };
  expect(parse(text)).toEqual({ kind: 'valid', event });
  expect(parse(`\ufeff${text}\r\n`)).toEqual({ kind: 'valid', event });
});

test.each([
  ['"123"', '123'],
  ['123.0', '123'],
  ['0', '0'],
  ['"007"', '007'],
  ['9007199254740992', '9007199254740992'],
  ['9007199254740993', '9007199254740993'],
  ['-123456789012345678901234567890', '-123456789012345678901234567890'],
  ['"\ufffd😀"', '\ufffd😀'],
])('the user %s is %s', (json, userId) => {
  expect(parse(`{"user_id": ${json},"timestamp":${NOW}}`).event.userId).toBe(userId);
});

test.each([
  '"n":12345678901234567890,"d":[0.12345678901234567890123,1e400,1e-400]',
  '"__proto__":{"admin":true},"constructor":1',
  '"__proto__":{"admin":true},"n":12345678901234567890',
  '"fake":{"isLosslessNumber":true,"value":"x"},"n":12345678901234567890',
  '"a\\\\b":"\\\\u0000 \\" \\n",":12345678901234567890":null',
  `"deep":${nested(LIMITS.nesting - 1)}`,
])('keeps the attributes %s exactly', (json) => expect(parse(withFields(json)).event.attributes).toBe(`{${json}}`));

test('an alias stands in for an empty field, and is an attribute beside a full one', () => {
  expect(parse(withFields('"event_type":null,"action":"buy","item_id":"a","product_id":"b"')).event).toMatchObject({
    type: 'buy',
    item: 'a',
    attributes: '{"product_id":"b"}',
  });
});

test.each([
  ['empty_record', 'empty', ' \n'],
  ['record_too_large', '262144', withFields(`"a":"${'x'.repeat(LIMITS.recordBytes)}"`)],
  ['invalid_encoding', 'UTF-8', Buffer.from(withFields('"a":"é"'), 'latin1')],
  ['invalid_json', 'JSON', '{"user_id":\0'],
  ['not_an_object', 'an array', '[1]'],
  ['not_an_object', '1234', '12345678901234567890'],
  ['missing_user_id', 'user_id', `{"__proto__":{"user_id":1},"timestamp":${NOW}}`],
  ['invalid_user_id', '1.5', withFields('"user_id":1.5')],
  ['invalid_user_id', 'digits', withFields('"user_id":1.2345678901234567e+18')],
  ['invalid_user_id', 'true', withFields('"user_id":true')],
  ['missing_timestamp', 'timestamp', '{"user_id":1}'],
  ['invalid_timestamp', '2023-02-30', withFields('"timestamp":"2023-02-30"')],
  ['invalid_timestamp', '1970', withFields('"timestamp":"0000-01-01T00:00:00Z"')],
  ['future_timestamp', '601 s', withFields(`"timestamp":${NOW + 600_001}`)],
  ['invalid_field', 'action', withFields('"action":{}')],
  ['field_too_long', '512', withFields(`"user_id":"${'é'.repeat(257)}"`)],
  ['too_deeply_nested', '64', withFields(`"a":${nested(LIMITS.nesting)}`)],
  ['too_deeply_nested', '64', withFields(`"a":${nested(100_000, '12345678901234567890')}`)],
  ['too_many_attributes', '2001', withFields(Array.from({ length: 2001 }, (_, key) => `"k${key}":1`))],
  ['invalid_text', 'NUL', withFields('"user_id":"a\\u0000"')],
  ['invalid_text', 'surrogate', withFields('"a":{"\\ud800":1}')],
  ['number_out_of_range', '"big"', withFields('"big":1e999999')],
])('rejects as %s, saying %s', (reason, words, text) => {
  expect(parse(text)).toEqual({ kind: 'rejected', reason, detail: expect.stringContaining(words) });
});

test('rejects a tombstone', () => expect(parser.parseBytes(null, NOW).reason).toBe('empty_record'));

test('takes any future time when there is no arrival', () => {
  expect(parser.parseText('{"user_id":1,"timestamp":"2150-01-01"}', Infinity).kind).toBe('valid');
});

test('reads bigint, Date and bytes, and survives a cycle', () => {
  const record = { user_id: 2n ** 63n, timestamp: new Date(NOW), n: 2n ** 64n, raw: Buffer.from('hi'), x: NaN };
  expect(parser.parseObject(record, NOW).event).toMatchObject({
    userId: '9223372036854775808',
    time: NOW,
    attributes: '{"n":18446744073709551616,"raw":"aGk=","x":"NaN"}',
  });
  expect(parser.parseObject(Object.assign(record, { record }), NOW).reason).toBe('too_deeply_nested');
});

describe('rules', () => {
  test('rename fields, by path or by a key with dots', () => {
    const rules = { userFields: ['actor.id'], typeFields: ['event.action'], itemFields: ['items.0', 'constructor'] };
    expect(under(rules, { actor: { id: 7 }, 'event.action': 'push', items: ['a'] }).event).toMatchObject({
      userId: '7',
      type: 'push',
      item: 'a',
      attributes: '{"actor":{"id":7},"items":["a"]}',
    });
    expect(under(rules, { actor: { id: 7 } }).event.item).toBe('');
  });

  test('fall back to another field for the user', () => {
    const rules = { userFallbackFields: ['session'] };
    expect(under(rules, { user_id: '', session: 's' }).event).toMatchObject({ userId: 's', attributes: '{}' });
    expect(under(rules, { user_id: 'u', session: 's' }).event.attributes).toBe('{"session":"s"}');
  });

  test('require fields, under any alias', () => {
    const rules = { requiredFields: ['item_id', 'geo.country'] };
    expect(under(rules, { user_id: 1, movie_id: 0, geo: { country: 'VN' } }).kind).toBe('valid');
    expect(under(rules, { user_id: 1, movie_id: 0, geo: {} }).reason).toBe('missing_field');
  });

  test('allow and keep types', () => {
    const rules = { allowedTypes: ['click', 'ping'], keptTypes: ['click'] };
    expect(under(rules, { user_id: 1, action: 'click' }).kind).toBe('valid');
    expect(under(rules, { action: 'ping' }).kind).toBe('filtered');
    expect(under(rules, { user_id: 1, action: 'pong' }).reason).toBe('event_type_not_allowed');
  });
});

describe('any record is storable or rejected', () => {
  const unit = fc.constantFrom('\0', '\ud800', '\udc00', '\\', '"', 'u0000', '\n', 'é', '😀', '1', '__proto__');
  const text = fc.oneof(fc.string(), fc.string({ unit, maxLength: 4 }));
  const json = fc.jsonValue({ stringUnit: unit, maxDepth: 3 });
  const isStorable = (value) => value.isWellFormed() && !value.includes('\0');

  function check(fate, kinds) {
    kinds.add(fate.kind);
    const texts = fate.kind === 'valid' ? Object.values(fate.event).map(String) : [fate.detail];
    if (fate.kind === 'valid') {
      JSON.parse(fate.event.attributes, (key, value) => (texts.push(key, typeof value === 'string' ? value : ''), 0));
    } else {
      expect(REJECTION_REASONS).toContain(fate.reason);
      expect(fate.detail.length).toBeLessThanOrEqual(300);
    }
    expect(texts.filter((one) => !isStorable(one))).toEqual([]);
  }

  test('whatever its values', () => {
    const kinds = new Set();
    const property = fc.property(fc.oneof(text, json), text, json, (user, key, value) => {
      const attributes = JSON.stringify({ [key]: value });
      const fate = parse(`{"user_id":${JSON.stringify(user)},"timestamp":${NOW},${attributes.slice(1)}`);
      check(fate, kinds);
      if (fate.kind === 'valid') expect(fate.event.attributes).toBe(attributes);
    });
    fc.assert(property, { seed: 2, numRuns: 1500 });
    expect(kinds).toEqual(new Set(['valid', 'rejected']));
  });

  test('whichever of its bytes are damaged', () => {
    const kinds = new Set();
    const property = fc.property(fc.array(fc.tuple(fc.nat(), fc.nat(255)), { maxLength: 3 }), (damage) => {
      const bytes = Buffer.from(withFields('"é":["😀\\ud83d\\ude00\\u0001",12345678901234567890,1e99]'));
      for (const [at, byte] of damage) bytes[at % bytes.length] = byte;
      check(parser.parseBytes(bytes, NOW), kinds);
    });
    fc.assert(property, { seed: 3, numRuns: 1500 });
    expect(kinds).toEqual(new Set(['valid', 'rejected']));
  });
});
