import type { Fetched } from '@spikewatch/log';
import {
  type BatchSummary,
  type Claim,
  FencedError,
  type Ledger,
  type StagePosition,
  type Totals,
} from '@spikewatch/store';
import type { StageObserver } from './observer';
import type { Outbox } from './outbox';
import type { Processor, Stage } from './stage';

/** Batches are summed up over this long, or a busy day would leave millions of summaries. */
const SUMMARY_EVERY_MS = 5000;

export interface PartitionTools {
  ledger: Ledger;
  outbox: Outbox;
  observer: StageObserver;
  triggerMs: number;
}

/** One claimed partition: its processor, how far that has read, and the commit in flight. */
export class HeldPartition {
  offset: number;
  committedOffset: number;
  /** Once set, what is in memory can no longer be trusted, and the partition must be claimed afresh. */
  failure: unknown;
  committing: Promise<void> | undefined;
  #processor!: Processor;
  #unread: Fetched | undefined;
  #isWaiting = false;
  #endOffset: number;
  #counts: Totals = {};
  #committedAt = Date.now();
  #summary = emptySummary();
  #summarySince = Date.now();
  #pausedSince: number | undefined;

  private constructor(
    readonly position: StagePosition,
    private readonly tools: PartitionTools,
  ) {
    this.offset = this.committedOffset = this.#endOffset = position.nextOffset;
  }

  static async open(stage: Stage, { position, state }: Claim, tools: PartitionTools): Promise<HeldPartition> {
    const held = new HeldPartition(position, tools);
    held.#processor = await stage.open({
      position,
      state,
      send: (topic, partition, record) => tools.outbox.add(topic, partition, record),
      count: (name, amount = 1) => void (amount && (held.#counts[name] = (held.#counts[name] ?? 0) + amount)),
    });
    return held;
  }

  async accept(fetched: Fetched): Promise<void> {
    const startedAt = performance.now();
    try {
      if (fetched.records.length > 0) await this.#processor.prepare?.(fetched.records);
    } catch (error) {
      if (!(error instanceof FencedError)) throw error;
      this.failure = error;
      return;
    }
    this.#endOffset = Math.max(fetched.endOffset, fetched.nextOffset);
    this.#process(fetched, startedAt);
  }

  /** Goes on with what it had to leave. Returns whether it got anywhere. */
  resume(): boolean {
    const state = this.#guarded(() => this.#processor.resume?.() ?? 'ready');
    this.#isWaiting = state !== 'ready';
    if (this.#isWaiting || !this.#unread || this.#processor.pressure() === 'full') return state === 'moved';
    this.#process(this.#unread);
    return true;
  }

  wantsInput(): boolean {
    const wants = !this.#unread && !this.#isWaiting && this.#processor.pressure() !== 'full';
    if (this.#pausedSince !== undefined) this.#summary.waitingMs += Date.now() - this.#pausedSince;
    this.#pausedSince = wants ? undefined : Date.now();
    return wants;
  }

  /** Milliseconds until a commit is due; Infinity with nothing to commit. */
  commitDueIn(): number {
    const pressure = this.#processor.pressure();
    if (pressure === 'now' || pressure === 'full') return 0;
    if (pressure === 'some' || this.offset !== this.committedOffset) {
      return this.#committedAt + this.tools.triggerMs - Date.now();
    }
    return this.#summary.records > 0 ? this.#summarySince + SUMMARY_EVERY_MS - Date.now() : Infinity;
  }

  /** Call it only once every output so far is acknowledged. Reading goes on while the commit runs. */
  startCommit(isLast = false): Promise<void> {
    this.committing = this.#commit(isLast)
      .catch((error: unknown) => void (this.failure = error))
      .finally(() => (this.committing = undefined));
    return this.committing;
  }

  close(): void {
    this.#processor.close?.();
  }

  #process({ records, nextOffset, endOffset, partition }: Fetched, startedAt = performance.now()): void {
    const taken = this.#guarded(() => this.#processor.process({ records, nextOffset, atEnd: nextOffset >= endOffset }));
    const rest = records.slice(taken);
    this.#unread = rest.length > 0 ? { partition, records: rest, nextOffset, endOffset } : undefined;
    this.offset = rest[0]?.offset ?? nextOffset;
    this.tools.observer.lag(partition, this.#endOffset - this.offset);
    if (taken === 0) return;
    const ms = performance.now() - startedAt;
    this.#summary.records += taken;
    this.#summary.processingMs += ms;
    this.tools.observer.processed(taken, ms);
  }

  /** A processor that throws is left half way through its work. */
  #guarded<T>(work: () => T): T {
    try {
      return work();
    } catch (error) {
      this.failure = error;
      throw error;
    }
  }

  async #commit(isLast: boolean): Promise<void> {
    const startedAt = (this.#committedAt = Date.now());
    const { changes, status, before, write } = this.#processor.checkpoint(isLast);
    const counts = this.#counts;
    this.#counts = {};
    const totals = { ...addTo(this.position.totals, counts) };
    addTo(this.#summary.counts, counts);
    const summary = this.#takeSummary(isLast);
    const [nextOffset, endOffset] = [this.offset, this.#endOffset];

    await before?.();
    await this.tools.ledger.commit(this.position, { nextOffset, endOffset, status, totals, changes, summary, write });
    this.committedOffset = nextOffset;
    this.#summary.commitMs += Date.now() - startedAt;
    this.tools.observer.committed(counts, Date.now() - startedAt);
  }

  #takeSummary(isLast: boolean): BatchSummary | undefined {
    const summary = { ...this.#summary, spanMs: Date.now() - this.#summarySince };
    if (summary.spanMs < SUMMARY_EVERY_MS && !isLast) return undefined;
    [this.#summary, this.#summarySince] = [emptySummary(), Date.now()];
    return summary.records > 0 ? summary : undefined;
  }
}

const emptySummary = () => ({ records: 0, processingMs: 0, waitingMs: 0, commitMs: 0, counts: {} as Totals });

function addTo(totals: Totals, counts: Totals): Totals {
  for (const [name, amount] of Object.entries(counts)) totals[name] = (totals[name] ?? 0) + amount;
  return totals;
}
