const DAY_MS = 86_400_000;
const LEAST_GAP_DAYS = 31;
/** Past this, even many events are strays: a clock that was never set, say. */
const ANY_COUNT_GAP_DAYS = 3650;
const MOST_STRAY_SHARE = 0.01;
const LINES_KEPT_A_DAY = 5;

interface Day {
  day: number;
  count: number;
  examples: { line: number; time: number }[];
}

export interface TimeSpan {
  from: number;
  to: number;
  strayCount: number;
  strayExamples: Day['examples'];
}

/** Finds the few events that lie far from all the rest, and would else stretch the file over decades of silence. */
export class StrayTimes {
  readonly #days = new Map<number, Day>();
  #last: Day | undefined;

  add(time: number, line: number): void {
    const day = Math.floor(time / DAY_MS);
    if (this.#last?.day !== day) {
      this.#last = this.#days.get(day) ?? { day, count: 0, examples: [] };
      this.#days.set(day, this.#last);
    }
    if (this.#last.count++ < LINES_KEPT_A_DAY) this.#last.examples.push({ line, time });
  }

  /** Grows the span from the median day outwards, for as long as what lies beyond is near or plentiful. */
  span(): TimeSpan {
    const days = [...this.#days.values()].sort((a, b) => a.day - b.day);
    const before = [0];
    for (const { count } of days) before.push(before[before.length - 1] + count);
    const total = before[days.length];
    let first = before.findIndex((count) => count > total / 2) - 1;
    let last = first;
    const belongs = (gap: number, beyond: number) =>
      gap <= Math.max(LEAST_GAP_DAYS, days[last].day - days[first].day) ||
      (gap < ANY_COUNT_GAP_DAYS && beyond > Math.max(1, MOST_STRAY_SHARE * total));
    for (;;) {
      if (first > 0 && belongs(days[first].day - days[first - 1].day, before[first])) first--;
      else if (last + 1 < days.length && belongs(days[last + 1].day - days[last].day, total - before[last + 1])) last++;
      else break;
    }
    return {
      from: days[first].day * DAY_MS,
      to: (days[last].day + 1) * DAY_MS,
      strayCount: total - (before[last + 1] - before[first]),
      strayExamples: [...days.slice(0, first), ...days.slice(last + 1)].flatMap(({ examples }) => examples),
    };
  }
}
