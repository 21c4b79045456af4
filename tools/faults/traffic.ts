import { Random } from '@spikewatch/simulation';
import { hashText } from '@spikewatch/windows';

export const MINUTE_MS = 60_000;
export const SLICE_MS = 10_000;
/** Long ago, so that the stream is never live, and no incident follows the wall clock. */
const START = Date.UTC(2024, 4, 6, 9);
const USERS = 400;
const EVENTS_PER_SLICE = 100;
/** Far over any line, also when it is split between two windows. */
const BURST_PER_SLICE = 200;

export interface FaultEvent {
  user_id: string;
  event_type: string;
  /** A serial number, by which a lost or doubled event is known. */
  item_id: string;
  timestamp: number;
  event_id?: string;
}

export interface BadRecord {
  reason: string;
  value: Buffer;
}

export interface Slice {
  events: FaultEvent[];
  bad: BadRecord[];
}

const BAD_RECORDS: Record<string, (serial: number) => string> = {
  invalid_json: (serial) => `{"item_id":${serial},`,
  missing_user_id: (serial) => `{"item_id":${serial},"timestamp":${START}}`,
  invalid_text: (serial) => `{"user_id":"\\u0000${serial}","timestamp":${START}}`,
  future_timestamp: (serial) => `{"user_id":${serial},"timestamp":"2150-01-01"}`,
};

/** An endless seeded stream in time order: steady users, planted bursts and bad records. */
export class Traffic {
  /** Where the next slice begins. */
  now = START;
  /** Whether bursts start by themselves. */
  isEventful = false;
  readonly #random: Random;
  /** For each user in a burst, the slices that are left of it. */
  readonly #bursts = new Map<string, number>();
  #serial = 0;

  /** Unless `allHaveIds`, half of the users send no `event_id`, so that the duplicate filter cannot hide a repeat. */
  constructor(
    seed: number,
    private readonly allHaveIds: boolean,
  ) {
    this.#random = new Random(seed, 'traffic');
  }

  plant(user: string, slices = 1): void {
    this.#bursts.set(user, slices);
  }

  calmDown(): void {
    this.isEventful = false;
    this.#bursts.clear();
  }

  event(user: string, timestamp: number): FaultEvent {
    const item_id = String(this.#serial++);
    const hasId = this.allHaveIds || hashText(user, 2) % 2 === 0;
    const event_type = this.#random.pick(['view', 'view', 'click']);
    return { user_id: user, event_type, item_id, timestamp, ...(hasId && { event_id: `event-${item_id}` }) };
  }

  burst(user: string, from: number, spanMs: number, size = BURST_PER_SLICE): FaultEvent[] {
    return Array.from({ length: size }, (_, index) => this.event(user, from + Math.floor((index * spanMs) / size)));
  }

  next(): Slice {
    const random = this.#random;
    const anyUser = () => `user-${random.below(USERS)}`;
    if (this.isEventful && random.chance(0.1)) {
      this.plant(random.chance(0.5) ? anyUser() : `stranger-${this.#serial}`, random.pick([1, 1, 1, 2, 7]));
    }
    let events = Array.from({ length: EVENTS_PER_SLICE }, () =>
      this.event(anyUser(), this.now + random.below(SLICE_MS)),
    );
    for (const [user, left] of this.#bursts) {
      events = events.concat(this.burst(user, this.now + random.below(SLICE_MS - 2000), 2000));
      if (left > 1) this.#bursts.set(user, left - 1);
      else this.#bursts.delete(user);
    }
    const reason = random.pick(Object.keys(BAD_RECORDS));
    const bad = random.chance(0.3) ? [{ reason, value: Buffer.from(BAD_RECORDS[reason](this.#serial++)) }] : [];
    this.now += SLICE_MS;
    return { events: events.sort((a, b) => a.timestamp - b.timestamp), bad };
  }
}
