import { byStart, type Finding, type Hit, type Incident, IncidentTracker } from '@spikewatch/incidents';
import type { StreamPoint } from '@spikewatch/rhythm';
import { MemoryBoard } from './memory-board';
import type { DetectionOptions } from './options';
import { EXCHANGE_MS, type ScorerStatus, ShardScorer } from './shard-scorer';

const FRAME_EVENTS = 4096;

export interface StreamDetectorOptions extends DetectionOptions {
  /** Keep every hit for `takeHits`. */
  keepHits?: boolean;
}

const emptyColumns = () => ({
  users: [] as string[],
  times: [] as number[],
  types: [] as string[],
  counts: [] as number[],
});

/** The services' detector for one source in time order. Events may be out of order by the grid's allowed lateness. */
export class StreamDetector {
  readonly #board = new MemoryBoard(1);
  readonly #scorer: ShardScorer;
  readonly #tracker = new IncidentTracker();
  readonly #resolved: Incident[] = [];
  readonly #hits: Hit[] = [];
  #columns = emptyColumns();
  #newest = -Infinity;
  #isFinished = false;

  constructor(private readonly options: StreamDetectorOptions) {
    this.#scorer = new ShardScorer({ options, shard: 0, shardCount: 1, board: this.#board });
  }

  /** An event with no user counts only for the whole stream. `time` is epoch ms. */
  push(userId: string | null, time: number, type = '', count = 1): void {
    if (this.#isFinished) throw new Error('The detector has finished, and takes no more events.');
    if (!(count >= 0 && Number.isFinite(time + count))) {
      throw new RangeError(`An event needs a time and a count of zero or more, not ${time} and ${count}.`);
    }
    if (count === 0) return;
    const { users, times, types, counts } = this.#columns;
    users.push(userId ?? '');
    times.push(time);
    types.push(type);
    counts.push(count);
    if (time > this.#newest) this.#newest = time;
    if (users.length === FRAME_EVENTS) this.#flush();
  }

  /** Closes every window and ends every incident. */
  finish(): void {
    this.#isFinished = true;
    this.#run(this.#newest + this.options.grid.periodMs + EXCHANGE_MS);
    for (const { id } of this.#tracker.open()) this.#apply({ type: 'calm', incidentId: id });
  }

  /** Those that have ended since the last call, by start and then by id. */
  takeIncidents(): Incident[] {
    this.#flush();
    return this.#resolved.splice(0).sort(byStart);
  }

  /** None without `keepHits`. A window may come again with a higher count. */
  takeHits(): Hit[] {
    this.#flush();
    return this.#hits.splice(0);
  }

  takeStreamPoints(): StreamPoint[] {
    this.#flush();
    return this.#scorer.takeStreamPoints();
  }

  status(): ScorerStatus {
    this.#flush();
    return { ...this.#scorer.status(), openIncidents: this.#tracker.open().length };
  }

  #flush(): void {
    if (this.#columns.users.length > 0) this.#run(this.#newest - this.options.grid.latenessMs);
  }

  #run(watermark: number): void {
    this.#scorer.feed({ ...this.#columns, watermark, caughtUp: false });
    this.#columns = emptyColumns();
    this.#scorer.advance();
    for (const finding of this.#scorer.takeFindings()) this.#apply(finding);
    this.#board.dropBefore(this.#scorer.status().needsSummariesFrom);
  }

  #apply(finding: Finding): void {
    const update = this.#tracker.apply(finding);
    if (finding.type === 'calm' && update) this.#resolved.push(update.incident);
    if (finding.type === 'hit' && this.options.keepHits) this.#hits.push(finding);
  }
}
