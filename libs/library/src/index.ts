// What the package exports. See docs/library.md.
import { DEFAULT_DETECTION, StreamDetector, type StreamDetectorOptions } from '@spikewatch/detection';
import { timeGrid } from '@spikewatch/windows';

export type { FixedLimit, StreamDetector } from '@spikewatch/detection';
export type { Hit, Incident, IncidentKind, Severity } from '@spikewatch/incidents';

export interface DetectorOptions extends Partial<Omit<StreamDetectorOptions, 'grid'>> {
  /** Whole seconds, each dividing the next. By default 5 s and 1 min. */
  windowsMs?: number[];
  /** How far out of order events may come. By default 30 s. */
  latenessMs?: number;
}

/** The services' detector, with their defaults, for one stream in time order. It does no I/O, and has no clock. */
export function createDetector(options: DetectorOptions = {}): StreamDetector {
  const given: DetectorOptions = Object.fromEntries(Object.entries(options).filter(([, value]) => value !== undefined));
  const { windowsMs = [5000, 60_000], latenessMs = 30_000, ...rest } = given;
  if (!(latenessMs >= 0 && latenessMs < Infinity))
    throw new RangeError(`latenessMs must be 0 or more, not ${latenessMs}.`);
  return new StreamDetector({ ...DEFAULT_DETECTION, ...rest, grid: gridOf(windowsMs, latenessMs) });
}

function gridOf(windowsMs: number[], latenessMs: number) {
  try {
    return timeGrid(windowsMs, latenessMs);
  } catch (error) {
    throw new RangeError(`windowsMs ${(error as Error).message}.`);
  }
}
