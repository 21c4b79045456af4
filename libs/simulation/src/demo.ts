import { ANOMALY_KINDS, type Planting, regularPlantings } from './anomalies';
import { Random } from './random';
import { Simulation } from './simulation';
import { DAY_MS, HOUR_MS, MINUTE_MS, SECOND_MS } from './time';

/** Two hours of history with five anomalies, then a burst a few seconds after `now` and another anomaly every 90 s or so. */
export function demoSimulation(now: number, seed = 1): Simulation {
  function* plantings(): Generator<Planting> {
    for (const [turn, minutesAgo] of [70, 55, 40, 25, 12].entries()) {
      yield { kind: ANOMALY_KINDS[(turn + 1) % ANOMALY_KINDS.length], start: now - minutesAgo * MINUTE_MS };
    }
    yield* regularPlantings(new Random(seed, 'demo'), now + 8 * SECOND_MS, 90 * SECOND_MS);
  }
  return new Simulation({
    seed,
    start: now - 2 * HOUR_MS,
    users: 7000,
    integrations: 4,
    jobs: 8,
    // The history falls in the quietest hours, whatever the time of day, so that it always loads quickly.
    dailySwing: 0.35,
    peakHour: ((now + 11 * HOUR_MS) % DAY_MS) / HOUR_MS,
    plantings: plantings(),
  });
}
