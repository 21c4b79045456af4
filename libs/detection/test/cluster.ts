import { byStart, type Finding, type Hit, type Incident, IncidentTracker } from '@spikewatch/incidents';
import { applyChanges, shardOf } from '@spikewatch/windows';
import { type DetectionOptions, type Frame, MemoryBoard, ShardScorer } from '../src';
import { type Event, OPTIONS } from './traffic';

/** Shards with a queue of frames each, which the test runs in whatever order it likes. */
export class Cluster {
  readonly board: MemoryBoard;
  readonly options: DetectionOptions;
  readonly shards: { scorer: ShardScorer; state: Map<string, Uint8Array[]>; queue: Frame[]; findings: Finding[] }[];
  waits = 0;

  constructor(
    readonly shardCount = 1,
    options: Partial<DetectionOptions> = {},
  ) {
    this.board = new MemoryBoard(shardCount);
    this.options = { ...OPTIONS, ...options };
    this.shards = Array.from({ length: shardCount }, (_, shard) => ({
      scorer: new ShardScorer({ options: this.options, shard, shardCount, board: this.board }),
      state: new Map(),
      queue: [],
      findings: [],
    }));
  }

  get scorer(): ShardScorer {
    return this.shards[0].scorer;
  }

  enqueue(events: Event[], watermark: number, caughtUp = false): void {
    this.shards.forEach(({ queue }, shard) => {
      const own = events.filter(({ user }) => shardOf(user, this.shardCount) === shard);
      const [users, times, types] = [own.map((e) => e.user), own.map((e) => e.time), own.map((e) => e.type)];
      queue.push({ users, times, types, watermark, caughtUp });
    });
  }

  /** Feeds the shard its next frame, unless it must wait. Returns whether it has nothing left to do. */
  step(shard: number): boolean {
    const { scorer, queue, findings } = this.shards[shard];
    const isReady = scorer.advance();
    findings.push(...scorer.takeFindings());
    if (!isReady) this.waits++;
    const frame = isReady ? queue.shift() : undefined;
    if (frame) scorer.feed(frame);
    findings.push(...scorer.takeFindings());
    return isReady && !frame;
  }

  /** Returns the new findings of the first shard. */
  send(events: Event[], watermark: number, caughtUp = false): Finding[] {
    const before = this.shards[0].findings.length;
    this.enqueue(events, watermark, caughtUp);
    this.drain();
    return this.shards[0].findings.slice(before);
  }

  drain(): void {
    for (let rounds = 0; !this.shards.map((_, shard) => this.step(shard)).every(Boolean); rounds++) {
      if (rounds > 10_000) throw new Error('The shards wait for each other.');
    }
  }

  /** Returns the size of what was written. */
  save(shard = 0): number {
    const changes = this.shards[shard].scorer.takeChanges();
    applyChanges(this.shards[shard].state, changes);
    return changes.flatMap(({ chunks }) => chunks).reduce((sum, { length }) => sum + length, 0);
  }

  restart(shard = 0): void {
    this.save(shard);
    const { options, shardCount, board } = this;
    // Reversed, because a store promises no order of keys.
    const saved = new Map([...this.shards[shard].state].reverse());
    this.shards[shard].scorer = new ShardScorer({ options, shard, shardCount, board, saved });
  }

  incidents(): Incident[] {
    const [tracker, incidents] = [new IncidentTracker(), new Map<string, Incident>()];
    for (const finding of this.shards.flatMap(({ findings }) => findings)) {
      const update = tracker.apply(finding);
      if (update?.alert?.status === 'firing' && incidents.has(update.incident.id)) throw new Error('An id came back.');
      if (update) incidents.set(update.incident.id, update.incident);
    }
    return [...incidents.values()].sort(byStart);
  }

  /** The last hit of each window. */
  finalHits(): Record<string, Hit> {
    const hits = this.shards.flatMap(({ findings }) => findings).filter((finding) => finding.type === 'hit');
    return Object.fromEntries(hits.map((hit) => [`${hit.userId} ${hit.windowMs} ${hit.windowStart}`, hit]));
  }
}
