import type { Activity, Habits } from './detector';
import { QUIET_GAP_MS } from './episodes';

const MINUTE_MS = 60_000;
const DAY_MS = 1440 * MINUTE_MS;
/** Slow enough for a weekly job to stay under the line that its last run left. */
const PEAK_HALF_LIFE_MS = 8 * DAY_MS;
/** A level is the user's new habit once it has lasted this long, or has come back this many times. */
const LASTING_MINUTES = 20;
const RECURRENCES = 3;
/** Incidents within this factor of each other are of one kind. */
const ALIKE = 3;

/** The number of periods learned from. */
const EVIDENCE = 0;
/** Incidents of one kind in a row; zero if there has been none. */
const INCIDENTS = 1;
const MINUTES_SINCE_UNUSUAL = 2;
const MINUTES_LASTED = 3;
/** Then, for each window size: the usual peak, what it was before the last period, and the level of the incidents. */
const [PEAK, PEAK_BEFORE, LEVEL] = [4, 5, 6];
const PER_SIZE = 3;

export const habitsWidth = (sizes: number): number => PEAK + PER_SIZE * sizes;

export const evidenceOf = ({ values }: Habits): number => values[EVIDENCE];

/** What is left of the usual peaks after the time that has passed. */
export const fadingOf = ({ elapsedMs }: Habits): number => 1 / (1 + elapsedMs / (PEAK_HALF_LIFE_MS / Math.LN2));

export const usualPeak = (habits: Habits, size: number): number =>
  habits.values[PEAK + PER_SIZE * size] * fadingOf(habits);

export const followsUnusual = ({ values, elapsedMs }: Habits, withinMs: number): boolean =>
  values[INCIDENTS] > 0 && values[MINUTES_SINCE_UNUSUAL] * MINUTE_MS + elapsedMs <= withinMs;

/** An ordinary period raises the usual peaks. An unusual one does not, and nor do the periods on either side of it. */
export function learnHabits(habits: Habits, { peaks }: Activity, isUnusual: boolean, periodMs: number): void {
  const { values, elapsedMs } = habits;
  const teaches = !isUnusual && !followsUnusual(habits, periodMs);
  const undoesPrelude = isUnusual && elapsedMs === periodMs;
  const fading = fadingOf(habits);
  for (let size = 0, at = 0; size < peaks.length; size++, at += PER_SIZE) {
    const peak = values[at + (undoesPrelude ? PEAK_BEFORE : PEAK)] * fading;
    values[at + PEAK_BEFORE] = peak;
    values[at + PEAK] = teaches ? Math.max(peak, peaks[size]) : peak;
  }
  if (teaches) values[EVIDENCE]++;
  if (isUnusual) followIncident(habits, peaks, periodMs);
  else values[MINUTES_SINCE_UNUSUAL] += elapsedMs / MINUTE_MS;
}

function followIncident(habits: Habits, peaks: number[], periodMs: number): void {
  const { values, elapsedMs } = habits;
  const goesOn = followsUnusual(habits, QUIET_GAP_MS + periodMs);
  const isAlike = (peak: number, size: number) => {
    const level = values[LEVEL + PER_SIZE * size];
    return peak <= ALIKE * level && level <= ALIKE * peak;
  };
  const isFresh = !goesOn && !(followsUnusual(habits, PEAK_HALF_LIFE_MS) && peaks.some(isAlike));
  if (!goesOn) values[INCIDENTS] = isFresh ? 1 : values[INCIDENTS] + 1;
  values[MINUTES_LASTED] = goesOn ? values[MINUTES_LASTED] + values[MINUTES_SINCE_UNUSUAL] + elapsedMs / MINUTE_MS : 0;
  values[MINUTES_SINCE_UNUSUAL] = 0;

  const isHabit = values[MINUTES_LASTED] >= LASTING_MINUTES || (!goesOn && values[INCIDENTS] >= RECURRENCES);
  peaks.forEach((peak, size) => {
    const at = PER_SIZE * size;
    const level = values[at + LEVEL];
    // Capped, so that one spike within a lasting change does not set its level.
    values[at + LEVEL] = isFresh ? peak : (level + Math.min(peak, ALIKE * level)) / 2;
    if (isHabit) values[at + PEAK] = values[at + PEAK_BEFORE] = Math.max(values[at + PEAK], values[at + LEVEL]);
  });
}
