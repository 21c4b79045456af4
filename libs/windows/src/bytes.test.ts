import fc from 'fast-check';
import { ByteReader, ByteWriter } from '.';

test('columns come back as they were written, uniform and empty ones too', () => {
  const texts = fc.array(fc.constantFrom('', '{}', 'é\u{1F600}'), { maxLength: 4 });
  fc.assert(
    fc.property(texts, fc.array(fc.double()), texts, (first, numbers, last) => {
      const reader = new ByteReader(new ByteWriter().texts(first).numbers(numbers).texts(last).finish());
      expect([reader.texts(), [...reader.numbers()], reader.texts()]).toEqual([first, numbers, last]);
    }),
    { seed: 1 },
  );
});

test('texts are the same as strings and as a column, also once picked and appended', () => {
  const texts = fc.array(fc.constantFrom('', '{}', 'é\u{1F600}', 'long'.repeat(20)), { maxLength: 5 });
  const columnOf = (values) => new ByteReader(new ByteWriter().texts(values).finish()).column();
  fc.assert(
    fc.property(texts, texts, (first, second) => {
      const odd = [...second.keys()].filter((index) => index % 2 === 1);
      const added = odd.map((index) => second[index]);
      const column = columnOf(first).append(columnOf(second).pick(odd));
      expect(column.toStrings()).toEqual([...first, ...added]);
      expect(new ByteReader(new ByteWriter().column(column, first.length).finish()).texts()).toEqual(added);
    }),
    { seed: 1, numRuns: 500 },
  );
});
