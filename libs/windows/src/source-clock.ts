/** The clock follows the median of this many newest events, so that a few stray timestamps do not move it. */
const RECENT_EVENTS = 9;
/** A partition at its end follows the others once it has been quiet this long… */
const QUIET_MS = 1500;
/** …or has kept up this long, so that one that only ever gets stragglers cannot hold time still. */
const KEPT_UP_MS = 30_000;
/** Idle time moves a backfill on far enough to close its windows and incidents, and no further. */
const LONGEST_IDLE_STEP_MS = 15 * 60_000;

/** Where one source partition stands. Times are epoch ms, and 0 for `lastEventAt` means that it never had an event. */
export interface SourceReading {
  /** Its event time; the watermark is this less the allowed lateness. */
  clock: number | null;
  recentTimes: number[];
  /** By the wall clock. */
  lastEventAt: number;
  atEnd: boolean;
}

/** The event time of one source partition. The wall clock is an argument. */
export class SourceClock {
  readonly reading: SourceReading;
  #atEndSince = Infinity;
  #offer?: { clock: number | null; madeAt: number; answers: number };

  constructor(saved?: SourceReading) {
    this.reading = { clock: null, recentTimes: [], lastEventAt: 0, ...saved, atEnd: false };
  }

  /** Takes the valid events' times from one answer of the broker, which may be none. */
  observe(times: readonly number[], atEnd: boolean, now: number): void {
    const { reading } = this;
    reading.atEnd = atEnd;
    this.#atEndSince = atEnd ? Math.min(this.#atEndSince, now) : Infinity;
    if (times.length === 0) return;
    reading.lastEventAt = now;
    reading.recentTimes = [...reading.recentTimes, ...times.slice(-RECENT_EVENTS)].slice(-RECENT_EVENTS);
    const sorted = reading.recentTimes.toSorted((a, b) => a - b);
    this.#raise(Math.min(sorted[(sorted.length - 1) >> 1], now));
  }

  /**
   * Lets a partition that is read to its end follow the rest of the stream. The time to move to is noted first, and
   * taken only after two more answers, since the first may have been asked for earlier. So nothing that was in the
   * topic by then can become late.
   */
  followIfIdle(stream: () => readonly SourceReading[], now: number): void {
    if (!this.reading.atEnd) return;
    const offer = this.#offer;
    if (offer) {
      if (++offer.answers < 2 || now - offer.madeAt < QUIET_MS) return;
      const idle = now - this.reading.lastEventAt >= QUIET_MS || now - this.#atEndSince >= KEPT_UP_MS;
      if (idle && offer.clock !== null) this.#raise(offer.clock);
    }
    this.#offer = { clock: streamClock(stream(), now), madeAt: now, answers: 0 };
  }

  #raise(clock: number): void {
    this.reading.clock = Math.max(this.reading.clock ?? clock, clock);
  }
}

/** The leading partition's time, and once all are read to their end, the time that has passed since the last event. */
function streamClock(stream: readonly SourceReading[], now: number): number | null {
  const clocks = stream.flatMap(({ clock }) => clock ?? []);
  if (clocks.length === 0) return null;
  const leading = Math.max(...clocks);
  if (!stream.every(({ atEnd }) => atEnd)) return leading;

  const lastEventAt = Math.max(...stream.map((reading) => reading.lastEventAt));
  const times = stream.flatMap(({ recentTimes }) => recentTimes);
  const newest = Math.max(...times);
  const isLive = lastEventAt - newest < LONGEST_IDLE_STEP_MS;
  const idleMs = isLive ? now - lastEventAt : Math.min(now - lastEventAt, LONGEST_IDLE_STEP_MS);
  return Math.max(leading, Math.min(newest + idleMs, now));
}
