import { eventually, launchChromium, openPage, TestPipeline, VoteApi } from '@spikewatch/testing';
import type { Browser } from 'playwright-core';
import { startOfDay } from './routes/leaderboard';

const MARKUP = '<img src=x onerror=alert(1)> &amp; 歌';
let api: VoteApi;
let pipeline: TestPipeline;
let browser: Browser;

beforeAll(async () => {
  api = await new VoteApi().listen();
  const env = { ...api.env, LEADERBOARD_INTERVAL: '100ms', PROCESSING_TRIGGER: '50ms', SESSION_TIMEOUT: '4s' };
  pipeline = await TestPipeline.create({ log: 'embedded', env });
  [browser] = await Promise.all([launchChromium(), pipeline.start('up')]);
});
afterAll(() => (api.close(), Promise.all([browser?.close(), pipeline?.close()])));

const ask = async (query) => (await fetch(`${pipeline.url('console')}/v1/leaderboard?${query}`)).json();
const untilCounted = () =>
  eventually(async () =>
    expect(
      await pipeline.query(
        'select max(processed_at) <= (select counted_through from spikewatch_leaderboard) as done from user_events',
      ),
    ).toEqual([{ done: true }]),
  );

test('votes are polled from an API, and the leaderboard changes on a wall with no reload', async () => {
  const { page, troubles } = await openPage(browser, `${pipeline.url('console')}/leaderboard?period=15`);
  const shows = (rows) =>
    eventually(async () =>
      expect(await page.locator('.standings :is(.rank, .item, .count)').allInnerTexts()).toEqual(rows.flat()),
    );
  await page.getByText('Nothing to rank').waitFor();
  for (const [user, song] of Object.entries({ ada: 'Blue', bo: 'Blue', cy: MARKUP })) api.vote(user, song);
  await shows([
    ['1', 'Blue', '2'],
    ['2', MARKUP, '1'],
  ]);

  await page.getByRole('button', { name: 'Full screen' }).click();
  await page.getByRole('navigation').waitFor({ state: 'hidden' });
  const now = Date.now();
  api.vote('di', MARKUP, now);
  api.vote('di', MARKUP, now);
  await shows([
    ['1', MARKUP, '3'],
    ['2', 'Blue', '2'],
  ]);
  await page.getByRole('img', { name: 'up 1 place' }).waitFor();
  expect(await page.locator('main img').count()).toBe(0);
  await page.keyboard.press('Escape');
  await page.getByRole('navigation').waitFor();
  expect(troubles).toEqual([]);
  await page.close();
});

test("a user's profile and trends show once they are built", async () => {
  const url = `${pipeline.url('console')}/users?id=ada`;
  const { page, troubles } = await openPage(browser, url, { timezoneId: 'America/Los_Angeles' });
  const text = async (name) => (await page.getByRole('region', { name }).innerText()).replace(/\s+/g, ' ');
  expect(await text('Profile')).toContain('Run spikewatch profiles');
  await pipeline.query(
    `insert into user_profiles values
       ('ada', 'At risk', 12, 3400, 99.5, 2, 4, 3, 9, '2024-01-01', '2024-02-17', 'vote', $1, 'price', '2024-01-01', '2024-02-29')`,
    [MARKUP],
  );
  await pipeline.query(
    `insert into user_trends values
       ('ada', '2024-02-01', 'alien', 4, 'Horror', 'mapping', 'airplane', 'Comedy', 'model-labelled', true, 'Comedy → Horror')`,
  );
  await page.reload();
  expect(await text('Trends')).toContain('Feb 2024 Comedy → Horror model-labelled alien · 4 events');
  expect(await text('Profile')).toMatch(/1 Jan.*29 Feb 2024.*At risk.*12 days.*3,400 events Value \(price\) 99\.5/);
  expect(await text('Profile')).toContain(MARKUP);
  expect(troubles).toEqual([]);
  await page.close();
});

test('every period equals a plain GROUP BY, through duplicates, late events, a kill -9, two replicas and forget', async () => {
  const start = Date.now();
  const events = Array.from({ length: 6000 }, (_, index) => ({
    user_id: `user-${index % 11}`,
    event_id: index,
    event_type: ['play', 'play', 'skip', null][index % 4],
    item_id: index % 11 === 0 ? `only-theirs-${index % 3}` : index % 50 === 0 ? null : `song-${index ** 2 % 37}`,
    timestamp: start + 120_000 - ((index * 7919) % 6000) ** 2 * 4,
  }));
  async function agrees() {
    const periods = ['all', 'day', 'day&time_zone=Asia/Kathmandu', 'minutes&minutes=1', 'minutes&minutes=120'];
    for (const period of periods) {
      for (const type of ['event_type=play', 'untyped=true']) {
        await eventually(async () => {
          const board = await ask(`period=${period}&${type}&limit=1000`);
          const plain = await pipeline.query(
            `select rank() over (order by count(*) desc), item_id, count(*) as event_count from user_events
             where coalesce(event_type, '') = $1 and item_id is not null and event_timestamp >= $2
             group by item_id order by 1, item_id collate "C"`,
            [type === 'untyped=true' ? '' : 'play', board.from ?? '-infinity'],
          );
          expect(plain.length).toBeGreaterThan(0);
          expect(board.items).toEqual(plain);
          expect(board.event_count).toBe(plain.reduce((sum, { event_count }) => sum + event_count, 0));
        });
      }
    }
  }

  await pipeline.post(events.slice(0, 2000));
  await pipeline.untilStored(2005);
  await untilCounted();
  // The kill finds a count under way: it has moved its place, and waits for this lock.
  await pipeline.installation.database.transaction(async (connection) => {
    await pipeline.post([...events.slice(2000, 4000), ...events.slice(2000, 2500)]);
    await connection.query('lock spikewatch_type_counts in share mode');
    await eventually(async () =>
      expect(
        await pipeline.query(`select from pg_locks where relation = 'spikewatch_type_counts'::regclass and not granted
                              and database = (select oid from pg_database where datname = current_database())`),
      ).not.toEqual([]),
    );
    await pipeline.stop('SIGKILL');
  });
  await Promise.all([pipeline.start('up'), pipeline.start('aggregator')]);
  await pipeline.post(events.slice(4000));
  await pipeline.untilStored(6005);
  await agrees();

  expect(await pipeline.cli(['forget', 'user-0'])).toMatchObject({ status: 0 });
  await untilCounted();
  await agrees();
  expect(await pipeline.query(`select from spikewatch_item_counts where item_id like 'only-theirs%'`)).toEqual([]);
  expect(await ask('')).toMatchObject({ event_type: 'play', event_types: ['', 'play', 'skip', 'vote'], live: true });
});

test('old spans are deleted, and far too many uncounted events are left out, saying so', async () => {
  await pipeline.query(`insert into spikewatch_item_counts values (now() - interval '3 hours', 1, 1, 'play', 'old')`);
  await eventually(async () =>
    expect(await pipeline.query(`select from spikewatch_item_counts where item_id = 'old'`)).toEqual([]),
  );
  await pipeline.query(
    `insert into user_events (event_timestamp, processed_at, user_id, event_type, item_id)
     select (select max(event_timestamp) from user_events), now() + interval '1 hour', 'flood', 'vote', 'Blue'
     from generate_series(1, 50001)`,
  );
  expect(await ask('event_type=vote')).toMatchObject({ live: false, event_count: 5 });
  expect(await ask('period=day&time_zone=Mars')).toMatchObject({ error: 'bad_request' });
});

test.each([
  ['2024-05-01T20:00:00Z', 'Asia/Kathmandu', '2024-05-01T18:15:00Z'],
  ['2024-11-04T04:59:00Z', 'America/New_York', '2024-11-03T04:00:00Z'],
  ['2024-09-08T12:00:00Z', 'America/Santiago', '2024-09-08T04:00:00Z'],
])('at %s, the day in %s began at %s', (now, zone, start) =>
  expect(startOfDay(Date.parse(now), zone)).toEqual(new Date(start)),
);
