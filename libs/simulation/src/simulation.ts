import { integration, job, person, type Regular, type World } from './actors';
import { Agenda } from './agenda';
import { type Label, Planter, type Planting, regularPlantings } from './anomalies';
import { describeEvent, type SimulatedEvent } from './catalogue';
import { Random } from './random';
import { MINUTE_MS } from './time';

const MOST_LABELS = 1_000_000;

export interface SimulationOptions {
  seed: number;
  /** Epoch milliseconds. */
  start: number;
  /** People. Default 2,000. */
  users?: number;
  /** By default, one of each for every 200 people. */
  integrations?: number;
  jobs?: number;
  /** Multiplies how fast everyone acts. */
  pace?: number;
  /** The mean over all people. Default 6. */
  visitsPerDay?: number;
  /** From 0 to 1: how far visits rise over their mean at `peakHour` (UTC), and fall under it twelve hours later. */
  dailySwing?: number;
  peakHour?: number;
  /** Anomalies begin this long after the start (default 30 minutes) and come this often (5 minutes)… */
  firstAnomalyAfterMs?: number;
  anomalyEveryMs?: number;
  /** …unless they are given here, in time order. An empty list gives ordinary traffic only. */
  plantings?: Iterable<Planting>;
  eventIds?: boolean;
}

/** Endless, seeded traffic of a film shop, with planted anomalies. Its memory depends on its users, not on its length. */
export class Simulation {
  /** The anomalies that have begun so far; at most the newest million. */
  readonly labels: Label[] = [];
  readonly start: number;
  readonly #agenda = new Agenda();
  readonly #details: Random;
  readonly #planter: Planter;
  readonly #plantings: Iterator<Planting, undefined>;
  readonly #idPrefix: string | undefined;
  #planting: Planting | undefined;
  #events = 0;

  constructor(options: SimulationOptions) {
    const { seed, start, users = 2000, pace = 1, visitsPerDay = 6, dailySwing = 0.5, peakHour = 19 } = options;
    const { integrations = Math.round(users / 200), jobs = Math.round(users / 200) } = options;
    const { firstAnomalyAfterMs = 30 * MINUTE_MS, anomalyEveryMs = 5 * MINUTE_MS } = options;
    if (!(users >= 1 && pace > 0 && visitsPerDay > 0 && anomalyEveryMs > 0 && Number.isFinite(start))) {
      throw new RangeError('A simulation needs a start, a user, and a pace, visits and anomaly interval above zero.');
    }
    const world: World = { random: new Random(seed, 'traffic'), start, pace, visitsPerDay, dailySwing, peakHour };
    const cast = (length: number, make: (world: World, number: number) => Regular) =>
      Array.from({ length }, (_, index) => make(world, index + 1));
    const people = cast(users, person);
    const machines = [...cast(integrations, integration), ...cast(jobs, job)];
    for (const actor of [...people, ...machines]) this.#agenda.add(actor);

    const random = new Random(seed, 'anomalies');
    const plantings = options.plantings ?? regularPlantings(random, start + firstAnomalyAfterMs, anomalyEveryMs);
    this.start = start;
    this.#details = new Random(seed, 'details');
    this.#planter = new Planter({ ...world, random }, people, machines);
    this.#plantings = plantings[Symbol.iterator]();
    this.#planting = this.#plantings.next().value;
    this.#idPrefix = options.eventIds ? `${seed}-${start.toString(36)}-` : undefined;
  }

  /** The events before `time` that have not been given yet, in time order. How the calls are cut changes nothing. */
  *until(time: number): Generator<SimulatedEvent> {
    for (let first; (first = this.#agenda.first);) {
      if (this.#planting && this.#planting.start <= first.time && this.#planting.start < time) {
        this.#plant(this.#planting);
        continue;
      }
      if (first.time >= time) return;
      const { userId, types } = first.actor;
      const event = describeEvent(this.#details, userId, this.#details.pick(types), Math.floor(first.time));
      if (this.#idPrefix) event.event_id = this.#idPrefix + ++this.#events;
      this.#agenda.advance();
      yield event;
    }
  }

  #plant(planting: Planting): void {
    const { actor, label } = this.#planter.plant(planting);
    this.#agenda.add(actor);
    if (this.labels.push(label) > MOST_LABELS) this.labels.shift();
    this.#planting = this.#plantings.next().value;
  }
}
