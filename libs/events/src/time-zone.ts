/** Turns a wall-clock time, written as if it were UTC, into epoch milliseconds. */
type ToEpoch = (wallMs: number) => number;

const DAY_MS = 86_400_000;
const MOST_CACHED_DAYS = 4096;
const OFFSET = /^(?:Z|UTC|GMT|(?:UTC|GMT)?([+-])(\d\d?)(?::?([0-5]\d)(?::([0-5]\d))?)?)$/i;

/** Milliseconds ahead of UTC for `Z`, `+07:00`, `-0330`, `UTC+7` and the like; NaN for anything else. */
export function offsetMs(text: string): number {
  if (text === 'Z') return 0;
  const match = OFFSET.exec(text);
  if (!match) return NaN;
  const [, sign, hours = 0, minutes = 0, seconds = 0] = match;
  if (Number(hours) > 18) return NaN;
  return (sign === '-' ? -1000 : 1000) * (Number(hours) * 3600 + Number(minutes) * 60 + Number(seconds));
}

function namedZone(timeZone: string): ToEpoch {
  const format = new Intl.DateTimeFormat('en-US', { timeZone, timeZoneName: 'longOffset' });
  const offsetAt = (epochMs: number) => offsetMs(format.format(epochMs).replace(/^.*GMT/, 'GMT'));
  const offsetsAround = new Map<number, [before: number, after: number]>();

  return (wallMs) => {
    const day = Math.floor(wallMs / DAY_MS);
    let offsets = offsetsAround.get(day);
    if (!offsets) {
      if (offsetsAround.size >= MOST_CACHED_DAYS) offsetsAround.clear();
      offsets = [offsetAt((day - 1) * DAY_MS), offsetAt((day + 2) * DAY_MS)];
      offsetsAround.set(day, offsets);
    }
    const [before, after] = offsets;
    // A time that the clocks repeat or skip is read with the offset from before the change.
    const isAfterChange =
      before !== after && offsetAt(wallMs - before) !== before && offsetAt(wallMs - after) === after;
    return wallMs - (isAfterChange ? after : before);
  };
}

const zones = new Map<string, ToEpoch>();

/** Throws a RangeError for an unknown zone. */
export function zoneNamed(name: string): ToEpoch {
  let zone = zones.get(name);
  if (!zone) {
    const offset = offsetMs(name);
    zone = Number.isNaN(offset) ? namedZone(name) : (wallMs) => wallMs - offset;
    zones.set(name, zone);
  }
  return zone;
}

export function isTimeZone(name: string): boolean {
  try {
    zoneNamed(name);
    return true;
  } catch {
    return false;
  }
}
