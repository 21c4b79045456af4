import { follow, type ServiceContext, type ServiceInstance } from '@spikewatch/service';
import { durationBetween, flag, group, setting, type ValueOf } from '@spikewatch/settings';
import { Gauge } from 'prom-client';
import { dropCounts, ItemCounter } from './counts';
import { giveWay } from './give-way';

/** Resting this many times as long as a round took keeps counting to a twentieth of one Postgres core. */
const REST_FACTOR = 19;
const LONGEST_REST_MS = 15_000;

export const leaderboardSettings = group({
  isOn: setting('LEADERBOARD', flag, 'true'),
  intervalMs: setting('LEADERBOARD_INTERVAL', durationBetween('100ms', '10m'), '5s'),
});

/** Keeps the leaderboard's counts up. */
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

  const round = isOn ? catchUp : () => dropCounts(database);
  return { run: (stop) => follow({ logger }, { name: 'The leaderboard', round, retryMs: intervalMs }, stop) };
}
