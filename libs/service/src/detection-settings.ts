import { checkOptions, DEFAULT_DETECTION as defaults, DETECTORS, type FixedLimit } from '@spikewatch/detection';
import { decimal, duration, durationBetween, group, integer, listOf, oneOf, setting, text } from '@spikewatch/settings';
import { timeGrid } from '@spikewatch/windows';
import { windowsSetting } from './pipeline-settings';

function fixedLimit(pair: string): FixedLimit {
  const [, window, count] = /^(.+?)\s*=\s*([1-9]\d{0,14})$/.exec(pair) ?? [];
  if (!window) throw new Error('must be windows with their highest allowed counts, as in 5s=100,1m=500');
  return { windowMs: duration(window), count: Number(count) };
}

function fixedLimits(value: string): FixedLimit[] {
  const limits = listOf(fixedLimit)(value);
  if (new Set(limits.map(({ windowMs }) => windowMs)).size < limits.length)
    throw new Error('must name each window once');
  return limits;
}

/** All of the detector's options but its grid. */
export const detectionSettings = group(
  {
    windowsMs: windowsSetting,
    detector: setting('DETECTOR', oneOf(...DETECTORS), defaults.detector),
    sensitivity: setting('SENSITIVITY', decimal(0.1, 10), String(defaults.sensitivity)),
    zThreshold: setting('Z_THRESHOLD', decimal(0.1, 1000), String(defaults.zThreshold)),
    zMinCount: setting('Z_MIN_COUNT', integer(1, 1_000_000_000), String(defaults.zMinCount)),
    fixedLimits: setting('FIXED_LIMITS', fixedLimits, ''),
    ignoreUsers: setting('IGNORE_USERS', listOf(text), ''),
    userExpiryMs: setting('USER_EXPIRY', durationBetween('10m', '400d'), `${defaults.userExpiryMs / 86_400_000}d`),
    // One shard may hold them all, and twice as many in one period, which must fit in a JavaScript Map.
    maxTrackedUsers: setting('MAX_TRACKED_USERS', integer(1000, 8_000_000), String(defaults.maxTrackedUsers)),
  },
  ({ windowsMs, ...options }, complain) => {
    try {
      checkOptions({ ...options, grid: timeGrid(windowsMs, 0) });
    } catch (error) {
      complain((error as Error).message);
    }
    return options;
  },
);
