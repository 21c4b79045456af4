import { type Counts, type History, type Slot, WEEKS_KEPT } from './history';
import { median, TINY } from './statistics';
import { DAY_MS, WEEK_MS } from './time';

const CYCLES = [
  { lengthMs: DAY_MS, kept: 7 },
  { lengthMs: WEEK_MS, kept: WEEKS_KEPT },
];
export const CYCLE_COUNT = CYCLES.length;
/** The fewest from which a median can outvote one odd day. */
const CYCLES_TO_TRUST = 3;

/** What earlier days and weeks say of one slot. */
export interface Rhythm {
  /** For the day and the week, if trusted: the slot's usual counts as ratios to the level. */
  shapes: (Counts | undefined)[];
  /** What the slot held in cycles seen only once or twice, which may or may not come again. */
  precedents: Counts[];
  /** Its usual count in each trusted cycle, whatever the level is now. */
  usualMeans: number[];
}

export function rhythmAt(history: History, slotStart: number): Rhythm {
  const middle = slotStart + history.slotMs / 2;
  const rhythm: Rhythm = { shapes: [], precedents: [], usualMeans: [] };
  for (const { lengthMs, kept } of CYCLES) {
    const slots: Slot[] = [];
    for (let back = 1; back <= kept && lengthMs >= history.slotMs; back++) {
      const slot = history.at(middle - back * lengthMs);
      if (slot) slots.push(slot);
    }
    const usual = (field: keyof Counts) => median(slots.map((slot) => slot[field] / (slot.level + TINY)));
    const isTrusted = slots.length >= CYCLES_TO_TRUST;
    rhythm.shapes.push(isTrusted ? { mean: usual('mean'), low: usual('low'), high: usual('high') } : undefined);
    if (isTrusted) rhythm.usualMeans.push(median(slots.map(({ mean }) => mean)));
    else rhythm.precedents.push(...slots);
  }
  return rhythm;
}
