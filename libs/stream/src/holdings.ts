import type { Log, TopicInfo } from '@spikewatch/log';
import { describeError, FencedError, type Membership } from '@spikewatch/store';
import { HeldPartition, type PartitionTools } from './held-partition';
import type { Stage } from './stage';

const DESCRIBE_EVERY_MS = 5000;
const CLAIM_EVERY_MS = 250;
const HALTED_RETRY_MS = 3000;
const WAY_ON = 'Run `spikewatch resume` to go on from what the topic holds now.';

/** Which partitions of a stage this worker has. Every worker works out the same split from the list of workers. */
export class Holdings {
  readonly held = new Map<number, HeldPartition>();
  partitionCount = 0;
  /** Some of this worker's share is still with another worker. */
  isShort = false;
  readonly #nextClaimAt = new Map<number, number>();
  #topic: TopicInfo | undefined;
  #describedAt = -Infinity;
  #term: number | undefined;

  constructor(
    private readonly stage: Stage,
    private readonly log: Log,
    private readonly membership: Membership,
    private readonly tools: PartitionTools,
  ) {}

  /** Drops what can no longer be trusted. Throws if that was for a failure, so that the runner backs off. */
  dropStale(): void {
    const { term } = this.membership;
    if (term !== this.#term) {
      for (const partition of this.held.keys()) this.#drop(partition, 'this worker lost touch with Postgres');
      this.tools.outbox.clear();
      this.#term = term;
      this.doubtTopic();
    }
    for (const [partition, { failure }] of this.held) {
      if (failure === undefined) continue;
      this.#drop(partition, describeError(failure));
      if (!(failure instanceof FencedError)) throw failure;
    }
  }

  /** After an error the topic may be another one of the same name. */
  doubtTopic(): void {
    this.#describedAt = -Infinity;
  }

  async rebalance(): Promise<void> {
    if (this.#term === undefined) return;
    if (Date.now() - this.#describedAt >= DESCRIBE_EVERY_MS) await this.#describe();
    const share = this.#share();
    for (const partition of this.held.keys()) if (!share.includes(partition)) await this.handOver(partition);
    for (const partition of this.#nextClaimAt.keys()) {
      if (share.includes(partition)) continue;
      this.#nextClaimAt.delete(partition);
      this.tools.observer.halted(partition, undefined);
    }
    for (const partition of share) if (!this.held.has(partition)) await this.#claim(partition);
    this.isShort = this.held.size < share.length;
  }

  /** Commits what is in hand, and lets the partition go. Every output must be acknowledged first. */
  async handOver(partition: number, halted?: string): Promise<void> {
    const held = this.held.get(partition);
    if (!held) return;
    await held.committing;
    if (held.failure === undefined) await held.startCommit(true);
    this.#drop(partition, held.failure === undefined ? 'handed over' : describeError(held.failure));
    if (halted) this.#halt(partition, halted);
    await this.tools.ledger.release(held.position, halted);
  }

  async haltOutOfRange(partition: number, offset: number): Promise<void> {
    await this.#describe();
    if (!this.held.has(partition)) return;
    const { start, end } = (await this.log.bounds(this.stage.topic))[partition];
    // A new leader can refuse an offset for a moment.
    if (offset >= start && offset <= end) return;
    const where = `Partition ${partition} of ${this.stage.topic}`;
    const what =
      offset < start
        ? `${where} has expired past offset ${offset}: ${start - offset} records were deleted unread.`
        : `${where} now ends at offset ${end}, though ${offset} records had been read: it was truncated.`;
    await this.handOver(partition, `${what} ${WAY_ON}`);
  }

  #share(): number[] {
    const { id, workers } = this.membership;
    const peers = workers.filter(({ alive, services }) => alive && services.includes(this.stage.name));
    const place = peers.findIndex((worker) => worker.id === id);
    return [...Array(this.partitionCount).keys()].filter((partition) => partition % peers.length === place);
  }

  async #describe(): Promise<void> {
    const { name, topic, partitions } = this.stage;
    const info = await this.log.describe(topic);
    const count = partitions ?? info.partitions;
    if (count !== this.partitionCount || info.id !== this.#topic?.id) {
      await this.tools.ledger.begin(name, { name: topic, id: info.id }, Array(count).fill(0));
    }
    [this.#topic, this.partitionCount] = [info, count];
    for (const [partition, { position }] of this.held) {
      if (position.topicId !== info.id) await this.handOver(partition, this.#recreated());
    }
    if (this.held.size < count) await this.tools.ledger.releaseAllBut(name, this.membership.id, [...this.held.keys()]);
    this.#describedAt = Date.now();
  }

  async #claim(partition: number): Promise<void> {
    if (Date.now() < (this.#nextClaimAt.get(partition) ?? 0)) return;
    this.#nextClaimAt.set(partition, Date.now() + CLAIM_EVERY_MS);
    const { ledger, observer } = this.tools;
    const claim = await ledger.claim(this.stage.name, partition, this.membership.id);
    if (!claim) return;
    const { position } = claim;
    const halted = position.halted ?? (position.topicId === this.#topic?.id ? undefined : this.#recreated());
    if (halted) {
      this.#halt(partition, halted);
      this.doubtTopic();
      return ledger.release(position, halted);
    }
    this.held.set(partition, await HeldPartition.open(this.stage, claim, this.tools));
    observer.halted(partition, undefined);
    observer.claimed(partition, position.nextOffset);
  }

  #halt(partition: number, why: string): void {
    this.#nextClaimAt.set(partition, Date.now() + HALTED_RETRY_MS);
    this.tools.observer.halted(partition, why);
  }

  #drop(partition: number, why: string): void {
    this.held.get(partition)?.close();
    this.held.delete(partition);
    this.tools.observer.released(partition, why);
  }

  #recreated(): string {
    return `The topic ${this.stage.topic} is not the one that was being read: it was made again, or the settings name another. ${WAY_ON}`;
  }
}
