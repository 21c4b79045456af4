const MINUTE_MS = 60_000;
/** Longer windows are counted but not judged: every line would have to wait for them to close. */
const LONGEST_JUDGED_MS = 5 * MINUTE_MS;
/** Room for clock drift, idle markers and the exchange between shards before a line is first needed. */
const LINE_MARGIN_MS = 30_000;

/** How event time is cut up. Every span is half-open and aligned to the epoch. */
export interface TimeGrid {
  /** The windows that are counted, shortest first; each divides the next. */
  windowsMs: number[];
  /** Those of them that the detector judges. The first is the tick: the finest step at which a line is crossed. */
  judgedMs: number[];
  /** The detector learns once a period. Every judged window divides it. */
  periodMs: number;
  latenessMs: number;
  /** The lines of period N come from periods up to N − lagPeriods, which close before N begins. */
  lagPeriods: number;
}

export function timeGrid(windowsMs: number[], latenessMs: number): TimeGrid {
  const sorted = [...new Set(windowsMs)].sort((a, b) => a - b);
  if (sorted.length === 0 || sorted[0] > LONGEST_JUDGED_MS) throw new Error('must include a window of 5m or less');
  if (sorted.some((ms) => ms < 1000 || ms % 1000 !== 0)) throw new Error('must be whole seconds');
  if (sorted.some((ms, index) => index > 0 && ms % sorted[index - 1] !== 0)) {
    throw new Error('must each divide the next longer one, as in 5s,1m,1h');
  }
  const judgedMs = sorted.filter((ms) => ms <= LONGEST_JUDGED_MS);
  const longest = judgedMs[judgedMs.length - 1];
  const periodMs = longest * Math.ceil(MINUTE_MS / longest);
  const lagPeriods = 1 + Math.ceil((latenessMs + LINE_MARGIN_MS) / periodMs);
  return { windowsMs: sorted, judgedMs, periodMs, latenessMs, lagPeriods };
}

export const windowStart = (time: number, widthMs: number): number => Math.floor(time / widthMs) * widthMs;
