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
