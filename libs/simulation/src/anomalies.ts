import { type Actor, arrivals, type Regular, type World } from './actors';
import { EVENT_TYPES } from './catalogue';
import type { Random } from './random';
import { MINUTE_MS, SECOND_MS } from './time';

export const ANOMALY_KINDS = ['burst', 'sustained', 'busy-user-surge', 'hot-newcomer'] as const;
export type AnomalyKind = (typeof ANOMALY_KINDS)[number];

/** An anomaly to plant. */
export interface Planting {
  kind: AnomalyKind;
  start: number;
}

/** A planted anomaly, as labels.json holds it. Times are epoch ms. */
export interface Label extends Planting {
  user_id: string;
  end: number;
}

/** The kinds in turn, about `everyMs` apart, for ever. */
export function* regularPlantings(random: Random, from: number, everyMs: number): Generator<Planting> {
  for (let turn = 0; ; turn++) {
    const start = Math.round(from + (turn > 0 ? turn + random.between(-0.15, 0.15) : 0) * everyMs);
    yield { kind: ANOMALY_KINDS[turn % ANOMALY_KINDS.length], start };
  }
}

/** Chooses who misbehaves, and how much: always several times that user's own ordinary peak. */
export class Planter {
  readonly #turns = { people: 0, machines: 0, newcomers: 0 };

  constructor(
    private readonly world: World,
    private readonly people: readonly Regular[],
    private readonly machines: readonly Regular[],
  ) {}

  plant({ kind, start }: Planting): { actor: Actor; label: Label } {
    const { random } = this.world;
    const { userId, lengthMs, perMinute } = this.#shapeOf(kind);
    const end = start + Math.ceil(lengthMs);
    return {
      actor: { userId, types: [random.pick(EVENT_TYPES.abuse)], times: arrivals(random, start, end, perMinute) },
      label: { kind, user_id: userId, start, end },
    };
  }

  #shapeOf(kind: AnomalyKind): { userId: string; lengthMs: number; perMinute: number } {
    const { random, pace } = this.world;
    const { people, machines } = this;
    const lengthMs = random.between(2, 4) * MINUTE_MS;
    if (kind === 'hot-newcomer') {
      const userId = `user-${people.length + ++this.#turns.newcomers}`;
      return { userId, lengthMs: lengthMs / 2, perMinute: pace * random.between(140, 350) };
    }
    // Users take turns, so that nobody makes a habit of it.
    const isMachine = kind === 'busy-user-surge' && machines.length > 0;
    const { userId, peakPerMinute } = isMachine
      ? machines[this.#turns.machines++ % machines.length]
      : people[this.#turns.people++ % people.length];
    if (isMachine) return { userId, lengthMs, perMinute: peakPerMinute * random.between(3, 5) };
    if (kind !== 'burst')
      return { userId, lengthMs, perMinute: Math.max(4 * peakPerMinute, pace * random.between(60, 150)) };
    const burstMs = random.between(2, 5) * SECOND_MS;
    const events = Math.max(3 * peakPerMinute, pace * random.between(40, 150));
    return { userId, lengthMs: burstMs, perMinute: (events * MINUTE_MS) / burstMs };
  }
}
