import fc from 'fast-check';
import { orderByUser } from '.';

test.each([[['a', 'b', '1']], [['a', 'ÿ', 'Ā', '漢', '\u{1F600}']]])(
  'ids made of %j are ordered as by a stable sort',
  (letters) => {
    const id = fc.string({ unit: fc.constantFrom(...letters), maxLength: 5 });
    fc.assert(
      fc.property(fc.array(id, { maxLength: 400, size: 'max' }), (users) => {
        const sorted = [...users.keys()].sort((a, b) => Number(users[a] > users[b]) - Number(users[a] < users[b]));
        expect([...orderByUser(users)]).toEqual(sorted);
      }),
      { seed: 1 },
    );
  },
);
