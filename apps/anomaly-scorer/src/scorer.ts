import { type DetectionOptions, ShardScorer } from '@spikewatch/detection';
import type { Hit } from '@spikewatch/incidents';
import type { LogRecord } from '@spikewatch/log';
import type { StreamPoint } from '@spikewatch/rhythm';
import type { Topics } from '@spikewatch/service';
import { eraseUserRows } from '@spikewatch/store';
import {
  type Batch,
  type Checkpoint,
  decodeCounted,
  encodeFinding,
  type FindingBody,
  type Forget,
  isAfter,
  type OpenPartition,
  type Place,
  type Pressure,
  type Processor,
} from '@spikewatch/stream';
import { loadJson, saveJson } from '@spikewatch/windows';
import { storeHits, storeStreamPoints, windowKey } from './anomaly-rows';
import type { SharedBoard } from './shared-board';

/** Kept under a key of its own, because it must outlive a reset of the detector. */
const SEEN_KEY = 'seen';
const MOST_PENDING_ROWS = 20_000;

interface Seen {
  /** The newest record taken from the aggregator. */
  input?: Place;
  /** That record's own place in this stage's topic, and how many messages it has led to. */
  output: [generation: number, offset: number, messages: number];
}

export interface ScorerTools {
  options: DetectionOptions;
  shards: number;
  board: SharedBoard;
  topics: Topics;
  onClose(): void;
}

/** Feeds one shard's events to the detector, and passes on what it finds. */
export class Scorer implements Processor {
  readonly engine: ShardScorer;
  readonly #shard: number;
  readonly #seen: Seen;
  #hits = new Map<string, Hit>();
  #points: StreamPoint[] = [];
  #forget: Forget | undefined;
  #isFreshStart: boolean;
  #isWaiting = true;
  #savedClosedBefore: number;

  constructor(
    private readonly partition: OpenPartition,
    private readonly tools: ScorerTools,
  ) {
    const { state, position } = partition;
    const { options, shards, board } = tools;
    this.#shard = position.partition;
    this.#seen = loadJson<Seen>(state, SEEN_KEY) ?? { output: [0, 0, 0] };
    this.#isFreshStart = state.has(SEEN_KEY) && state.size === 1;
    if (this.#isFreshStart) this.#seen.output = [position.generation, position.nextOffset - 1, 0];
    const saved = new Map([...state].filter(([key]) => key !== SEEN_KEY));
    this.engine = new ShardScorer({ options, shard: this.#shard, shardCount: shards, board, saved });
    this.#savedClosedBefore = this.engine.status().closedBefore;
  }

  process({ records }: Batch): number {
    let taken = 0;
    while (taken < records.length && !this.#isWaiting && !this.#forget) this.#take(records[taken++]);
    return taken;
  }

  resume(): 'ready' | 'moved' | 'waiting' {
    if (this.#isFreshStart) this.#send({ type: 'fresh_start' });
    this.#isFreshStart = false;
    if (!this.#isWaiting) return 'ready';
    const before = this.tools.board.completeBefore;
    this.#advance();
    if (this.#isWaiting) return this.tools.board.completeBefore > before ? 'moved' : 'waiting';
    return 'moved';
  }

  pressure(): Pressure {
    if (this.#forget || this.#hits.size + this.#points.length > MOST_PENDING_ROWS) return 'full';
    // Shards on other workers may be waiting for this one's summaries.
    if (this.engine.status().closedBefore > this.#savedClosedBefore) return this.tools.board.isShared ? 'now' : 'some';
    return this.#hits.size + this.#points.length > 0 ? 'some' : 'none';
  }

  checkpoint(): Checkpoint {
    const [hits, points, forget] = [[...this.#hits.values()], this.#points, this.#forget];
    [this.#hits, this.#points, this.#forget] = [new Map(), [], undefined];
    const status = this.engine.status();
    this.#savedClosedBefore = status.closedBefore;
    const storeSummaries = this.tools.board.takeUnsaved(this.#shard);
    return {
      status,
      changes: [...this.engine.takeChanges(), saveJson(SEEN_KEY, this.#seen)],
      async write(connection) {
        await storeSummaries(connection);
        await storeHits(connection, hits);
        await storeStreamPoints(connection, points);
        if (forget) await eraseUserRows(connection, 'anomalous_events', forget);
      },
    };
  }

  close(): void {
    this.tools.board.letGo(this.#shard);
    this.tools.onClose();
  }

  #take(record: LogRecord): void {
    const message = decodeCounted(record);
    if (!isAfter(message.place, this.#seen.input)) return;
    this.#seen.input = message.place;
    this.#seen.output = [this.partition.position.generation, record.offset, 0];
    if (message.type === 'events') {
      const { events, watermark, caughtUp, feed } = message;
      const { users, times, types } = events;
      this.engine.feed({ users, times, types, watermark: watermark ?? -Infinity, caughtUp, feed });
      this.partition.count('scored', users.length);
    } else if (message.type === 'expect') {
      this.engine.expect(message);
    } else {
      this.engine.forget(message.userId);
      this.#forget = { type: 'forget', userId: message.userId, requestId: message.requestId };
    }
    this.#advance();
    if (this.#forget) this.#send(this.#forget);
  }

  #advance(): void {
    this.#isWaiting = !this.engine.advance();
    if (this.#isWaiting) this.tools.board.isAwaited = true;
    for (const point of this.engine.takeStreamPoints()) this.#points.push(point);
    for (const finding of this.engine.takeFindings()) {
      if (finding.type === 'hit') this.#hits.set(windowKey(finding), finding);
      this.partition.count(finding.type === 'hit' ? 'hits' : 'calms');
      this.#send(finding);
    }
  }

  #send(body: FindingBody): void {
    this.#seen.output[2]++;
    this.partition.send(this.tools.topics.findings, this.#shard, encodeFinding({ ...body, place: this.#seen.output }));
  }
}
