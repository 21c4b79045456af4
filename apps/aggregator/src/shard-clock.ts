import type { ValidEvents } from '@spikewatch/stream';

/** A partition that has said nothing for this long may have a backlog by now. */
const AT_END_HOLDS_MS = 30_000;

type Source = Pick<ValidEvents, 'generation' | 'until' | 'watermark' | 'atEnd' | 'wallTime'>;

export interface SavedShardClock {
  sources: (Source | null)[];
  generation: number;
  sourceCount: number;
  watermark: number | null;
  caughtUp: boolean;
}

/** How far each source partition has got, as one shard has heard it. */
export class ShardClock {
  constructor(
    readonly saved: SavedShardClock = { sources: [], generation: 0, sourceCount: 0, watermark: null, caughtUp: false },
  ) {}

  /** Every source partition was read to its end. */
  get caughtUp(): boolean {
    return this.saved.caughtUp;
  }

  /** The least of the source partitions' watermarks; it never falls. */
  get watermark(): number {
    return this.saved.watermark ?? -Infinity;
  }

  /** Takes a record's news, and returns the source offset from which its events are new: Infinity for a repeat. */
  accept({ source, sourceCount, generation, until, watermark, atEnd, wallTime }: ValidEvents): number {
    const { saved } = this;
    const seen = saved.sources[source];
    if (seen && generation < seen.generation) return Infinity;
    const newFrom = seen?.generation === generation ? seen.until : 0;
    if (until < newFrom) return Infinity;

    const highest = Math.max(watermark ?? -Infinity, seen?.watermark ?? -Infinity);
    saved.sources[source] = { generation, until, watermark: highest > -Infinity ? highest : null, atEnd, wallTime };
    // Only a topic that was made again can have fewer partitions.
    if (generation > saved.generation) [saved.generation, saved.sourceCount] = [generation, sourceCount];
    else if (generation === saved.generation) saved.sourceCount = Math.max(saved.sourceCount, sourceCount);

    let least = Infinity;
    saved.caughtUp = true;
    for (let index = 0; index < saved.sourceCount; index++) {
      const other = saved.sources[index];
      least = Math.min(least, other?.watermark ?? -Infinity);
      if (!other?.atEnd || wallTime - other.wallTime > AT_END_HOLDS_MS) saved.caughtUp = false;
    }
    if (least > this.watermark) saved.watermark = least;
    return newFrom;
  }
}
