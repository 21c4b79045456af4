import { TestLake } from '@spikewatch/testing';
import fc from 'fast-check';
import { buildProfiles } from './profiles';

const DAY = 86_400_000;
const [from, to] = ['2026-01-20', '2026-02-10'];
const maybe = (...values) => fc.constantFrom(undefined, ...values);
const events = fc.sample(
  fc.record({
    user: fc.tuple(fc.nat(59), fc.nat(59)).map((pair) => `user ${Math.min(...pair)}`),
    at: fc.nat(4 * 30).map((quarters) => new Date(Date.UTC(2026, 0, 16) + (quarters * DAY) / 4).toISOString()),
    type: maybe('view', 'buy'),
    item: maybe('a', 'B', 'é', '"x",\n'),
    attributes: maybe({}, ...[0.1, 0.2, 0.3, '5', -2, 'free', null].map((price) => ({ cart: { price } }))),
  }),
  { seed: 1, numRuns: 400, unbiased: true },
);
let bench;

beforeAll(async () => {
  bench = await TestLake.create();
  await bench.seed(events);
});
afterAll(() => bench.close());

const build = (options) =>
  buildProfiles(bench.lake, bench.pipeline.installation.database, { memory: '512MB', ...options });
const inRange = events.filter(({ at }) => at.slice(0, 10) >= from && at.slice(0, 10) <= to);

function favourite(values) {
  const uses = (value) => values.filter((one) => one === value).length;
  return (
    values
      .filter(Boolean)
      .sort()
      .sort((a, b) => uses(b) - uses(a))[0] ?? null
  );
}

function expectedProfiles(centsOf) {
  const users = [...new Set(inRange.map(({ user }) => user))].sort().map((user_id) => {
    const own = inRange.filter(({ user }) => user === user_id);
    const days = [...new Set(own.map(({ at }) => Date.parse(at.slice(0, 10))))];
    return {
      user_id,
      recency_days: (Date.parse(to) - Math.max(...days)) / DAY,
      frequency: own.length,
      cents: own.reduce((sum, event) => sum + centsOf(event), 0),
      active_days: days.length,
      favourite_type: favourite(own.map(({ type }) => type)),
      favourite_item: favourite(own.map(({ item }) => item)),
    };
  });
  const score = (user, measure) => {
    const sorted = users.map(measure).sort((a, b) => a - b);
    const middle = (sorted.indexOf(measure(user)) + sorted.lastIndexOf(measure(user)) + 1) / 2;
    return [0, 0.25, 0.5, 0.75].filter((share) => middle >= share * users.length).length;
  };
  return users.map((user) => {
    const [r, f, v] = [(one) => -one.recency_days, (one) => one.frequency, (one) => one.cents].map((by) =>
      score(user, by),
    );
    const recent = [0, 0, 'Promising', 'Promising', 'Promising', 'Loyal', 'Loyal', 'Champion', 'Champion'][f + v];
    const lapsed = f + v > 5 ? 'At risk' : ['Dormant', 'Cooling'][r - 1];
    return { ...user, recency_score: r, frequency_score: f, value_score: v, segment: r > 2 ? recent : lapsed };
  });
}

const stored = () =>
  bench.pipeline.query('select *, (value * 100)::float8 as cents from user_profiles order by user_id');

test.each([
  [undefined, () => 100],
  ['cart.price', ({ attributes }) => Math.round(100 * Number(attributes?.cart?.price)) || 0],
])('profiles by the value %s match a plain calculation', async (value, centsOf) => {
  const expected = expectedProfiles(centsOf);
  expect(new Set(expected.map(({ segment }) => segment)).size).toBe(6);
  await build({ from, to, value });
  expect(await stored()).toMatchObject(expected);
});

test('the facts join their dimensions without loss', async () => {
  await build({ from, to });
  expect(
    await bench.rows(
      `select sum(f.event_count)::integer as events, bool_and(weekday = isodow(activity_date)) as weekdays
       from daily_activity f join dim_users using (user_id) join dim_dates using (activity_date) join dim_items using (item_id)`,
    ),
  ).toEqual([{ events: inRange.filter(({ item }) => item).length, weekdays: true }]);
});

test('a run that finds nothing changes nothing', async () => {
  await build({});
  const before = await stored();
  await expect(build({ value: 'prise' })).rejects.toThrow('"prise"');
  await expect(build({ from: '2030-01-01' })).rejects.toThrow('no events on those dates');
  expect(await stored()).toEqual(before);
});
