import type { ServiceContext, ServiceInstance } from '@spikewatch/service';
import { durationBetween, flag, group, setting, type ValueOf } from '@spikewatch/settings';
import { describeError, pause, type Queryable } from '@spikewatch/store';
import { Gauge } from 'prom-client';
import { dropCounts, ItemCounter } from './counts';

/** Past this, a pipeline that never catches up would never be counted. */
const LONGEST_GIVING_WAY_MS = 120_000;
const LOOK_AGAIN_MS = 3000;
/** Resting this many times as long as a round took keeps counting to a twentieth of one Postgres core. */
const REST_FACTOR = 19;
const LONGEST_REST_MS = 15_000;

export const leaderboardSettings = group({
  isOn: setting('LEADERBOARD', flag, 'true'),
  intervalMs: setting('LEADERBOARD_INTERVAL', durationBetween('100ms', '10m'), '5s'),
});

/** Keeps the leaderboard's counts up. Trouble here holds up no stage, and does not fail readiness. */
export function leaderboardService(
  { database, logger, metrics }: ServiceContext,
  { isOn, intervalMs }: ValueOf<typeof leaderboardSettings>,
): ServiceInstance {
  const countedThrough = new Gauge({
    name: 'spikewatch_leaderboard_counted_through_seconds',
    help: "The Unix time up to which every stored event is in the leaderboard's counts.",
    registers: [metrics],
  });
  const counter = new ItemCounter(database, intervalMs / 2);

  /** Returns how long to rest. */
  async function catchUp(stop: AbortSignal): Promise<number> {
    await giveWay(database, stop);
    const startedAt = performance.now();
    for (let hasMore = true; hasMore && !stop.aborted;) {
      const page = await counter.countPage();
      countedThrough.set(page.through / 1000);
      hasMore = page.hasMore;
    }
    return Math.max(intervalMs, Math.min(LONGEST_REST_MS, REST_FACTOR * (performance.now() - startedAt)));
  }

  return {
    async run(stop) {
      let lastTrouble: string | undefined;
      while (!stop.aborted) {
        try {
          if (!isOn) return await dropCounts(database);
          await pause(await catchUp(stop), stop);
          lastTrouble = undefined;
        } catch (error) {
          if (lastTrouble !== describeError(error)) logger.warn(`The leaderboard is waiting: ${describeError(error)}`);
          lastTrouble = describeError(error);
          await pause(intervalMs, stop);
        }
      }
    },
  };
}

/** Waits out a backlog. One calm look does not end it, since the last of it is then still being written. */
async function giveWay(database: Queryable, stop: AbortSignal): Promise<void> {
  const deadline = Date.now() + LONGEST_GIVING_WAY_MS;
  for (let wasBehind = false; !stop.aborted && Date.now() < deadline; await pause(LOOK_AGAIN_MS, stop)) {
    // The validator's records are events; those of later stages are batches of them.
    const behind = await database.query(
      `select from spikewatch_positions
       where committed_at > now() - interval '10 s'
         and end_offset - next_offset > case stage when 'validator' then 20000 else 10 end`,
    );
    if (behind.length === 0 && !wasBehind) return;
    wasBehind = behind.length > 0;
  }
}
