import type { TopicInfo } from '@spikewatch/log';
import type { Ledger, Membership } from '@spikewatch/store';
import type { SourceReading } from '@spikewatch/windows';

const REFRESH_MS = 200;
const UNREAD: SourceReading = { clock: null, recentTimes: [], lastEventAt: 0, atEnd: false };

/** What the validator knows of every source partition: its own from memory, the other workers' from their commits. */
export class Sources {
  count = 0;
  readonly #own = new Map<number, SourceReading>();
  #committed: (SourceReading | undefined)[] = [];
  #refreshedAt = 0;
  #recounted = 0;

  constructor(
    private readonly ledger: Ledger,
    private readonly membership: Membership,
    private readonly describe: () => Promise<TopicInfo>,
  ) {}

  hold(partition: number, reading: SourceReading): void {
    this.#own.set(partition, reading);
  }

  letGo(partition: number): void {
    this.#own.delete(partition);
    // The topic may be made again, with fewer partitions.
    this.#recounted = 0;
  }

  /** Asks the broker now, where the runner asks only every few seconds. */
  async recount(): Promise<void> {
    this.#recounted = (await this.describe()).partitions;
    this.count = Math.max(this.count, this.#recounted);
  }

  refresh(count: number): Promise<void> | undefined {
    this.count = Math.max(count, this.#recounted);
    if (!this.areShared || Date.now() - this.#refreshedAt < REFRESH_MS) return undefined;
    this.#refreshedAt = Date.now();
    return this.ledger.positions('validator').then((positions) => {
      this.#committed = positions.map(({ status }) => (status as { reading: SourceReading } | null)?.reading);
    });
  }

  readings(): SourceReading[] {
    return Array.from({ length: this.count }, (_, index) => this.#own.get(index) ?? this.#committed[index] ?? UNREAD);
  }

  /** The event time of the slowest partition that still has records to read. */
  slowestBacklog(): number {
    return Math.min(...this.readings().map(({ clock, atEnd }) => (atEnd ? Infinity : (clock ?? -Infinity))));
  }

  get areShared(): boolean {
    return this.#own.size < this.count;
  }

  /** Ingest was in use, and none of it can take events now: missing events may then be our doing. */
  get isIngestDown(): boolean {
    const ingests = this.membership.workers.filter(({ services }) => services.includes('ingest'));
    return ingests.length > 0 && !ingests.some(({ alive, waiting }) => alive && !waiting.ingest);
  }
}
