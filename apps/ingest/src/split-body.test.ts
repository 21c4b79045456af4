import fc from 'fast-check';
import { MOST_EVENTS, splitBody } from './split-body';

const split = (body) => splitBody(Buffer.from(body)).map(String);

test('finds the same events in every layout', () => {
  const unit = fc.constantFrom(...'"\\{}[],\n é😀');
  const event = fc.dictionary(fc.string({ unit }), fc.jsonValue({ stringUnit: unit, maxDepth: 2 }), { maxKeys: 3 });
  const property = fc.property(fc.array(event, { minLength: 1, maxLength: 4 }), fc.nat(2), (events, indent) => {
    const texts = events.map((one) => JSON.stringify(one, null, indent));
    expect(split(`[${texts.join(',')}]`)).toEqual(texts);
    expect(split(`\ufeff [\r\n${texts.join(' ,\r\n')}\r\n]\r\n`)).toEqual(texts);
    expect(split(texts.join('\n'))).toEqual(texts);
    expect(split(Buffer.from(`\ufeff${texts.join('\r\n\r\n')}\r\n`, 'utf16le'))).toEqual(texts);
  });
  fc.assert(property, { seed: 4, numRuns: 200 });
});

test.each(['{"a":', '{"a":"cut', 'plain words', '[1]', '}', '7'])('the broken line %s spoils no other', (broken) => {
  expect(split(`{"a":1}\r\n${broken}\r\n{"a":2}`)).toEqual(['{"a":1}', broken, '{"a":2}']);
  expect(split(`${broken}\n{"a":2}\n`)).toEqual([broken, '{"a":2}']);
});

test('leaves the items of an array to the parser', () => {
  expect(split('[1, "a,]", null, [2,3], {bad}]')).toEqual(['1', '"a,]"', 'null', '[2,3]', '{bad}']);
  expect(split('[ ]')).toEqual([]);
});

test.each([
  '',
  ' \n',
  'a=1&b=2',
  '7',
  '{"a":1',
  '[{"a":1},]',
  '[,]',
  '[{"a":1}] x',
  '[\n{"a":1}\n',
  '{\n"a":[\n{"b":1}\n',
])('refuses the body %j', (body) =>
  expect(() => split(body)).toThrow(expect.objectContaining({ reason: 'malformed' })),
);

test('refuses too many events', () => {
  expect(() => split('{}\n'.repeat(MOST_EVENTS + 1))).toThrow(/more than 100000 events/);
});
