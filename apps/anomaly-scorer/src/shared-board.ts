import { MemoryBoard, type PeriodSummary, type SummaryBoard } from '@spikewatch/detection';
import { type Connection, type Database, PostgresLedger } from '@spikewatch/store';

const REFRESH_MS = { awaited: 10, shared: 1000, alone: 5000 };

/** What a shard commits for the others to see. Null stands for "since ever". */
export interface BoardStatus {
  closedBefore: number | null;
  needsSummariesFrom: number | null;
}

/**
 * The period summaries of all shards. This worker's own are seen at once, since they would come out the same after a
 * crash; the other workers' are read from Postgres once they are committed.
 */
export class SharedBoard implements SummaryBoard {
  /** Set by a shard that cannot go on without more summaries. */
  isAwaited = false;
  readonly #board: MemoryBoard;
  readonly #unsaved = new Map<number, PeriodSummary[]>();
  readonly #loadedBefore: number[];
  #neededFrom = -Infinity;
  #refreshedAt = 0;

  constructor(
    private readonly database: Database,
    private readonly shards: number,
  ) {
    this.#board = new MemoryBoard(shards);
    this.#loadedBefore = Array(shards).fill(Number.MIN_SAFE_INTEGER);
  }

  get completeBefore(): number {
    return this.#board.completeBefore;
  }

  get isShared(): boolean {
    return this.#unsaved.size < this.shards;
  }

  between(from: number, to: number): PeriodSummary[] {
    return this.#board.between(from, to);
  }

  publish(shard: number, summaries: PeriodSummary[], closedBefore: number): void {
    this.#unsaved.get(shard)?.push(...summaries);
    this.#board.publish(shard, summaries, closedBefore);
  }

  /** Loads first, since the shard will not publish again what its last owner committed. */
  async hold(shard: number): Promise<void> {
    await this.#load();
    this.#unsaved.set(shard, []);
  }

  letGo(shard: number): void {
    this.#unsaved.delete(shard);
  }

  refresh(): Promise<void> | undefined {
    const everyMs = REFRESH_MS[!this.isShared ? 'alone' : this.isAwaited ? 'awaited' : 'shared'];
    this.isAwaited = false;
    return Date.now() - this.#refreshedAt >= everyMs ? this.#load() : undefined;
  }

  /** Takes a shard's new summaries, to be written in its next commit. */
  takeUnsaved(shard: number): (connection: Connection) => Promise<void> {
    const summaries = this.#unsaved.get(shard)?.splice(0) ?? [];
    const neededFrom = Math.max(this.#neededFrom, Number.MIN_SAFE_INTEGER);
    return async (connection) => {
      if (summaries.length === 0) return;
      await connection.query(
        `with trimmed as (delete from spikewatch_period_summaries where shard = $1 and period_start < $4)
         insert into spikewatch_period_summaries select $1, * from unnest($2::bigint[], $3::bytea[])
         on conflict do nothing`,
        [
          shard,
          summaries.map(({ periodStart }) => periodStart),
          summaries.map(({ bytes }) => Buffer.from(bytes)),
          neededFrom,
        ],
      );
    };
  }

  async #load(): Promise<void> {
    this.#refreshedAt = Date.now();
    const positions = await new PostgresLedger(this.database).positions<BoardStatus>('anomaly-scorer');
    for (const { partition: shard, status } of positions) {
      const closedBefore = status?.closedBefore ?? -Infinity;
      if (closedBefore <= this.#loadedBefore[shard]) continue;
      if (!this.#unsaved.has(shard)) {
        const summaries = await this.database.query<PeriodSummary>(
          `select shard, period_start as "periodStart", summary as bytes from spikewatch_period_summaries
           where shard = $1 and period_start >= $2 and period_start < $3 order by period_start`,
          [shard, this.#loadedBefore[shard], closedBefore],
        );
        this.#board.publish(shard, summaries, closedBefore);
      }
      this.#loadedBefore[shard] = closedBefore;
    }
    // By what is committed, because any shard may fall back to there.
    this.#neededFrom = Math.min(...positions.map(({ status }) => status?.needsSummariesFrom ?? -Infinity));
    this.#board.dropBefore(this.#neededFrom);
  }
}
