import fc from 'fast-check';
import { orderByUser, TextColumn } from '.';

test.each([[['a', 'b', '1']], [['a', 'ÿ', 'Ā', '漢', '\ufffd', '\u{1F600}']]])(
  'ids made of %j are ordered as by a stable sort of their bytes',
  (letters) => {
    const id = fc.string({ unit: fc.constantFrom(...letters), maxLength: 5 });
    fc.assert(
      fc.property(fc.array(id, { maxLength: 400, size: 'max' }), (users) => {
        const sorted = [...users.keys()].sort((a, b) => Buffer.from(users[a]).compare(Buffer.from(users[b])));
        expect([...orderByUser(TextColumn.ofJoined(Buffer.from(users.join('\0')), users.length))]).toEqual(sorted);
      }),
      { seed: 1 },
    );
  },
);
