import { giveWay } from './give-way';

/** Each look finds the next of these backlogs, and each is a review. */
async function looksTaken(backlogs) {
  let looks = 0;
  const query = async () => Object.entries(backlogs[looks++]).map(([stage, backlog]) => ({ stage, backlog }));
  await giveWay({ query }, new AbortController().signal, { lookAgainMs: 1, reviewAfterMs: 0 });
  return looks;
}

test.each([
  ['not at all with no backlog', [{}]],
  [
    'until two calm looks while it shrinks',
    [{ validator: 9 }, { validator: 5, aggregator: 4 }, { aggregator: 2 }, {}, {}],
  ],
  ['until the review if it grows', [{ validator: 9 }, { validator: 5 }, { validator: 6 }]],
])('gives way %s', async (_, backlogs) => expect(await looksTaken(backlogs)).toBe(backlogs.length));
