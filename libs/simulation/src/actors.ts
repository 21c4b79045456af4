import { EVENT_TYPES } from './catalogue';
import type { Random } from './random';
import { DAY_MS, HOUR_MS, MINUTE_MS, SECOND_MS } from './time';

export interface Actor {
  userId: string;
  types: readonly string[];
  /** Of its events, never falling. */
  times: Iterator<number>;
}

export interface Regular extends Actor {
  /** About the most events that it ordinarily sends in a minute. */
  peakPerMinute: number;
}

export interface World {
  random: Random;
  start: number;
  pace: number;
  visitsPerDay: number;
  dailySwing: number;
  peakHour: number;
}

const VISIT_MS = 5 * MINUTE_MS;
/** Visits begin this long before the start, so that the first minutes are as busy as the rest. */
const LEAD_IN_MS = HOUR_MS;
const FOLLOW_UP_CHANCE = 0.3;
const JOB_INTERVALS_MS = [1, 5, 5, 10, 15].map((minutes) => minutes * MINUTE_MS);

export function* arrivals(random: Random, from: number, to: number, perMinute: number): Generator<number> {
  let time = from;
  while ((time += random.exponential(MINUTE_MS / perMinute)) < to) yield time;
}

const highOf = (mean: number): number => mean + 4 * Math.sqrt(mean);

/** Visits now and then, most often at the peak hour, and clicks in little flurries. */
export function person(world: World, number: number): Regular {
  const { random, start, dailySwing, peakHour } = world;
  const perMinute = world.pace * Math.min(random.logNormal(2.5, 0.5), 10);
  const visitsPerMinute = (world.visitsPerDay * random.logNormal(0.75, 0.75) * MINUTE_MS) / DAY_MS;
  const liveliness = (time: number) => 1 + dailySwing * Math.cos((2 * Math.PI * (time - peakHour * HOUR_MS)) / DAY_MS);

  function* times(): Generator<number> {
    let latest = -Infinity;
    for (const arrival of arrivals(random, start - LEAD_IN_MS, Infinity, visitsPerMinute * (1 + dailySwing))) {
      if (arrival < latest || !random.chance(liveliness(arrival) / (1 + dailySwing))) continue;
      const departure = arrival + random.exponential(VISIT_MS);
      for (let time = arrival; time < departure; time += random.exponential(MINUTE_MS / perMinute)) {
        latest = Math.max(latest, time);
        do if (latest >= start) yield latest;
        while (random.chance(FOLLOW_UP_CHANCE) && (latest += random.between(50, 600) / world.pace));
      }
    }
  }
  const peakPerMinute = highOf(perMinute) / (1 - FOLLOW_UP_CHANCE);
  return { userId: `user-${number}`, types: EVENT_TYPES.person, times: times(), peakPerMinute };
}

/** A partner's program, busy day and night. */
export function integration({ random, start, pace }: World, number: number): Regular {
  const perMinute = pace * 15 * 8 ** random.unit();
  const times = arrivals(random, start, Infinity, perMinute);
  return { userId: `integration-${number}`, types: EVENT_TYPES.integration, times, peakPerMinute: highOf(perMinute) };
}

/** Sends a batch within a few seconds, on a schedule. */
export function job({ random, start, pace }: World, number: number): Regular {
  const intervalMs = random.pick(JOB_INTERVALS_MS);
  const batch = pace * random.between(15, 70);
  const runMs = random.between(2, 8) * SECOND_MS;

  function* times(): Generator<number> {
    for (let due = start + random.between(0, intervalMs); ; due += intervalMs) {
      const begins = due + random.between(0, 2 * SECOND_MS);
      yield* arrivals(random, begins, begins + runMs, (batch * MINUTE_MS) / runMs);
    }
  }
  return { userId: `job-${number}`, types: EVENT_TYPES.job, times: times(), peakPerMinute: highOf(batch) };
}
