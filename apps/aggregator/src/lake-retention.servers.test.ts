import { TestLake } from '@spikewatch/testing';
import { applyRetention } from './retention';

const DAY = 86_400_000;

test('retention waits for a lake that is on, and says what a lake that is off will lack', async () => {
  const bench = await TestLake.create();
  const retain = (waitsForLake) =>
    applyRetention(bench.pipeline.installation.database, { eventsMs: DAY, waitsForLake }, Date.now() + 2 * DAY);
  const table = 'user_events_20200101';
  try {
    await bench.store([{ user: 'a', at: '2020-05-01T00:00:00Z' }]);
    expect(await retain(true)).toEqual([{ table, rows: 0, notInLake: 1 }]);
    await bench.catchUp();
    expect(await retain(true)).toEqual([{ table, rows: 1 }]);
    expect(await bench.rows('select user_id from events')).toEqual([{ user_id: 'a' }]);
    expect(await bench.pipeline.cli(['check', 'events'])).toMatchObject({ status: 0 });

    await bench.store([{ user: 'b', at: '2020-05-01T00:00:00Z' }]);
    expect(await retain(false)).toEqual([{ table, rows: 1, notInLake: 1 }]);
  } finally {
    await bench.close();
  }
});
