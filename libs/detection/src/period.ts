import { ByteReader, ByteWriter, type TimeGrid } from '@spikewatch/windows';
import { TickCounts } from './tick-counts';

/** The newest hit of each of one user's windows, by `${windowMs} ${windowStart}`. */
export type Reported = Record<string, { count: number; late: boolean }>;

interface Heading {
  total: number;
  reported: [string, Reported][];
}

/** One shard's events in one period, and what has been reported about them. */
export class Period {
  /** Also counts events that have no row. */
  total = 0;
  readonly counts: TickCounts;
  /** The rows with enough events to cross a line… */
  readonly suspects = new Set<number>();
  /** …and those of them that have changed since they were last judged ahead of the watermark. */
  readonly touched = new Set<number>();
  readonly #reported = new Map<string, Reported>();
  readonly #unsaved = new Set<string>();
  #savedTotal = 0;

  constructor(
    readonly start: number,
    private readonly grid: TimeGrid,
    private readonly leastLimit: number,
  ) {
    this.counts = new TickCounts(grid);
  }

  add(row: number, time: number, type: string, count: number): void {
    this.counts.add(row, Math.floor((time - this.start) / this.grid.judgedMs[0]), type, count);
    this.#note(row);
  }

  reportedOf(userId: string): Reported | undefined {
    return this.#reported.size > 0 ? this.#reported.get(userId) : undefined;
  }

  setReported(userId: string, reported: Reported): void {
    this.#reported.set(userId, reported);
    this.#unsaved.add(userId);
  }

  /** Adds a row for the user, with all that `source` knows of them. */
  adopt(userId: string, source: Period | undefined): number {
    const [row, sourceRow] = [this.counts.addRow(userId), source?.counts.rowOf(userId)];
    if (!source || sourceRow === undefined) return row;
    source.counts.forEachOf(sourceRow, (tick, type, count) => this.counts.add(row, tick, type, count));
    this.#note(row);
    const reported = source.reportedOf(userId);
    if (reported) this.setReported(userId, { ...reported });
    return row;
  }

  /** A copy of which nothing is saved yet. */
  without(userId: string): Period {
    const copy = new Period(this.start, this.grid, this.leastLimit);
    copy.total = this.total;
    for (const other of this.counts.users) if (other !== userId) copy.adopt(other, this);
    return copy;
  }

  takeChunks(): Uint8Array[] {
    const parts = this.counts.takeChunks();
    if (parts.length === 0 && this.#unsaved.size === 0 && this.total === this.#savedTotal) return [];
    const reported = [...this.#unsaved].map((userId) => [userId, this.#reported.get(userId)]);
    this.#unsaved.clear();
    this.#savedTotal = this.total;
    return (parts.length > 0 ? parts : [new Uint8Array()]).map((part, at) =>
      new ByteWriter()
        .json({ total: this.total, reported: at === 0 ? reported : [] })
        .bytes(part)
        .finish(),
    );
  }

  restore(chunks: readonly Uint8Array[]): this {
    const parts = chunks.map((chunk) => {
      const reader = new ByteReader(chunk);
      const { total, reported } = reader.json<Heading>();
      this.total = this.#savedTotal = total;
      for (const [userId, windows] of reported) this.#reported.set(userId, windows);
      return reader.bytes();
    });
    this.counts.restore(parts.filter(({ length }) => length > 0));
    for (let row = 0; row < this.counts.users.length; row++) this.#note(row);
    return this;
  }

  #note(row: number): void {
    if (this.counts.totalOf(row) <= this.leastLimit || this.touched.has(row)) return;
    this.suspects.add(row);
    this.touched.add(row);
  }
}
