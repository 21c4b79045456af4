import { TimePartitions } from '@spikewatch/store';
import { TestPipeline } from '@spikewatch/testing';
import { applyRetention } from '../retention';
import { dropCounts, ItemCounter } from './counts';

const DAY_MS = 86_400_000;

test('retention waits for the counts, which outlive it, and turning the leaderboard off empties them', async () => {
  const pipeline = await TestPipeline.create({ log: 'embedded' });
  try {
    await pipeline.prepare();
    const { database } = pipeline.installation;
    const time = Date.now() - 30 * DAY_MS;
    await new TimePartitions(database, 'user_events').cover([time]);
    await database.query(
      `insert into user_events (event_timestamp, processed_at, user_id, item_id) values ($1, $1, 'ada', 'Blue')`,
      [new Date(time)],
    );
    await database.query('update spikewatch_leaderboard set counted_through = $1', [new Date(time - 1)]);
    const retention = { eventsMs: DAY_MS, summariesMs: undefined, deadLettersMs: undefined };
    const expire = () => applyRetention(database, retention, Date.now() + 2 * DAY_MS);
    const counts = () => database.query('select span_minutes, item_id, event_count from spikewatch_item_counts');

    expect(await expire()).toEqual([]);
    await Promise.all([1, 2, 3].map(() => new ItemCounter(database, 0).countPage()));
    expect(await expire()).toMatchObject([{ rows: 1 }]);
    expect(await counts()).toEqual([{ span_minutes: 0, item_id: 'Blue', event_count: 1 }]);
    await dropCounts(database);
    expect(await counts()).toEqual([]);
  } finally {
    await pipeline.close();
  }
});
