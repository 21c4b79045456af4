import fc from 'fast-check';
import { DEFAULT_RULES, EventParser, parseJsonExactly } from '.';

const NOW = 1701234567890;
const KEYS = ['event_type', 'action', 'item_id', 'movie_id', 'event_id', 'session', 'price', 'a.b', '$os', '7', 'é'];
const TEXTS = ['view', 'buy', '', ' ', '#1', 'é漢', '😀', 'a\\"b', '\\u0000', '\\/', '\x7f', '\t', 'é'.repeat(200)];
const NUMBERS = '0 -0 7 -7 007 1.0 1.5 1.50 -0.25 0.000001 0.0000001 1e3 999999999999999 9007199254740993'.split(' ');
const TIMES = [
  ...[NOW, NOW + 9e6, 1701234567, '1701234567.123', '1701234567.1234567', `${NOW}123`, `${NOW}123556`, -5, '1.7e12'],
  ...['"2023-11-29T05:09:27.890Z"', '"2023-11-29 05:09:27"', '"2023-02-30T00:00:00Z"', `"${NOW}"`, '"soon"'],
];
const RULES = [
  {},
  { userFields: ['who.id', 'user_id'], userFallbackFields: ['session'], timeFields: ['who.at', 'timestamp'] },
  { itemFields: ['a.b', 'user_id'], requiredFields: ['price'], timeZone: 'Europe/Berlin' },
  { allowedTypes: ['view', 'buy', ''], keptTypes: ['view', ''] },
];

const text = fc.constantFrom(...TEXTS.map((one) => `"${one}"`));
const number = fc.constantFrom(...NUMBERS);
const time = fc.constantFrom(...TIMES);
const kind = fc.constantFrom(text, number, fc.constantFrom('true', 'false', 'null', '[1]', '{}'));
const objectOf = (members, space) =>
  fc
    .tuple(...members.map(([, value]) => value))
    .map((values) => `{${members.map(([key], at) => `"${key}":${space}${values[at]}`).join(`,${space}`)}}`);

/** Records with the same keys, so that many fit the shape of an earlier one, and many others nearly do. */
const stream = fc
  .tuple(
    fc.constantFrom(text, number),
    fc.array(fc.tuple(fc.constantFrom(...KEYS), kind), { maxLength: 3 }),
    fc.boolean(),
    fc.constantFrom('', ' '),
  )
  .chain(([user, others, isNested, space]) => {
    const who = objectOf(Object.entries({ id: user, at: time }), space);
    const members = [['user_id', user], ...others, ['timestamp', time], ...(isNested ? [['who', who]] : [])];
    return fc.array(objectOf(members, space), { minLength: 60, maxLength: 60 });
  });

test('a record has the same fate whether its shape is known or not', () => {
  const parse = jest.spyOn(JSON, 'parse');
  let readByShape = 0;
  fc.assert(
    fc.property(fc.constantFrom(...RULES), stream, (rules, records) => {
      const [parser, general] = [0, 1].map(() => new EventParser({ ...DEFAULT_RULES, ...rules }));
      for (const record of records) {
        parse.mockClear();
        const fate = parser.parseText(record, NOW);
        if (parse.mock.calls.length === 0) readByShape++;
        if (fate.reason === 'invalid_json') expect(() => JSON.parse(record)).toThrow();
        else expect(fate).toEqual(general.parseObject(parseJsonExactly(record), NOW));
      }
    }),
    { seed: 1, numRuns: 200 },
  );
  parse.mockRestore();
  expect(readByShape).toBeGreaterThan(200);
});
