import type { TimeGrid } from '@spikewatch/windows';

export const DETECTORS = ['adaptive', 'zscore'] as const;

export interface FixedLimit {
  windowMs: number;
  count: number;
}

export interface DetectionOptions {
  grid: TimeGrid;
  detector: (typeof DETECTORS)[number];
  /** For `adaptive`. Higher is keener: 2 halves the distance from a user's usual peak to the line. */
  sensitivity: number;
  /** For `zscore`: how many deviations above the mean the line lies, and the smallest count that can cross it. */
  zThreshold: number;
  zMinCount: number;
  /** More than this is an incident whatever was learned, also during warm-up. */
  fixedLimits: readonly FixedLimit[];
  /** Never judged. `*` stands for any text. */
  ignoreUsers: readonly string[];
  /** A user who is idle for this long is a newcomer again. */
  userExpiryMs: number;
  /** Over all shards. */
  maxTrackedUsers: number;
}

export const DEFAULT_DETECTION: Omit<DetectionOptions, 'grid'> = {
  detector: 'adaptive',
  sensitivity: 1,
  zThreshold: 3,
  zMinCount: 10,
  fixedLimits: [],
  ignoreUsers: [],
  userExpiryMs: 14 * 86_400_000,
  maxTrackedUsers: 2_000_000,
};

export function checkOptions({ grid, sensitivity, fixedLimits }: DetectionOptions): void {
  if (!(sensitivity > 0)) throw new RangeError(`The sensitivity must be above zero, not ${sensitivity}.`);
  const stray = fixedLimits.find(({ windowMs }) => !grid.judgedMs.includes(windowMs));
  if (!stray) return;
  const judged = grid.judgedMs.map((ms) => `${ms / 1000}s`).join(', ');
  throw new RangeError(
    `FIXED_LIMITS names a window of ${stray.windowMs / 1000}s, but the judged windows are ${judged}. See WINDOWS.`,
  );
}

/** Without a regular expression, which a long id could make backtrack. */
export function userMatcher(patterns: readonly string[]): (userId: string) => boolean {
  if (patterns.length === 0) return () => false;
  const exact = new Set(patterns);
  const wild = patterns.filter((pattern) => pattern.includes('*')).map((pattern) => pattern.split('*'));
  return (userId) => exact.has(userId) || wild.some((parts) => hasParts(userId, parts));
}

function hasParts(text: string, parts: string[]): boolean {
  const last = parts[parts.length - 1];
  if (!text.startsWith(parts[0]) || !text.endsWith(last)) return false;
  let at = parts[0].length;
  for (const part of parts.slice(1, -1)) {
    const found = text.indexOf(part, at);
    if (found < 0) return false;
    at = found + part.length;
  }
  return at <= text.length - last.length;
}
