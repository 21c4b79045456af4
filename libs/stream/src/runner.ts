import type { Fetched, Log, LogReader } from '@spikewatch/log';
import { describeError, FatalError, type Ledger, type Membership, pause } from '@spikewatch/store';
import type { PartitionTools } from './held-partition';
import { Holdings } from './holdings';
import type { StageObserver } from './observer';
import { Outbox } from './outbox';
import type { Stage } from './stage';

const LONGEST_POLL_MS = 1000;
/** While a partition is paused, the others' poll must not keep it waiting long. */
const PAUSED_POLL_MS = 15;
const CLAIMING_POLL_MS = 250;
const REPORT_EVERY_MS = 5000;
const BACKOFF_MS = { first: 50, most: 2000 };

export interface RunnerOptions {
  stage: Stage;
  log: Log;
  ledger: Ledger;
  membership: Membership;
  observer: StageObserver;
  /** The consumer group that lag tools see. */
  group: string;
  triggerMs: number;
}

/**
 * Runs a stage exactly once. Each round reads, processes and sends; a commit starts only when every output before it is
 * acknowledged, and runs beside the next rounds. After any doubt, a partition is dropped and loaded again.
 */
export class StageRunner {
  readonly #outbox = new Outbox();
  readonly #holdings: Holdings;
  readonly #reader: LogReader;
  readonly #reported = new Map<number, number>();
  #reportedAt = 0;

  constructor(private readonly options: RunnerOptions) {
    const { stage, log, ledger, membership, observer, triggerMs } = options;
    const tools: PartitionTools = { ledger, outbox: this.#outbox, observer, triggerMs };
    this.#holdings = new Holdings(stage, log, membership, tools);
    this.#reader = log.reader(stage.topic);
  }

  async run(stop: AbortSignal): Promise<void> {
    const { observer } = this.options;
    stop.addEventListener('abort', () => void this.#reader.close(), { once: true });
    for (let backoffMs = BACKOFF_MS.first; !stop.aborted;) {
      try {
        await this.#round(stop);
        backoffMs = BACKOFF_MS.first;
        observer.waitingFor('its servers', undefined);
      } catch (error) {
        if (error instanceof FatalError) throw error;
        if (stop.aborted) break;
        observer.waitingFor('its servers', describeError(error));
        this.#holdings.doubtTopic();
        await pause(backoffMs, stop);
        backoffMs = Math.min(2 * backoffMs, BACKOFF_MS.most);
      }
    }
    await this.#drain();
  }

  async #round(stop: AbortSignal): Promise<void> {
    const holdings = this.#holdings;
    holdings.dropStale();
    await this.#send();
    this.#startCommits();
    await holdings.rebalance();
    await this.options.stage.refresh?.(holdings.partitionCount);

    const answers = await this.#poll(stop);
    // The poll may have spanned a freeze, after which this worker must not even send.
    holdings.dropStale();
    for (const fetched of answers) if (!fetched.outOfRange) await holdings.held.get(fetched.partition)?.accept(fetched);
    await this.#send();
    for (const { partition, outOfRange } of answers) {
      const held = holdings.held.get(partition);
      if (outOfRange && held) await holdings.haltOutOfRange(partition, held.offset);
    }
    if (Date.now() - this.#reportedAt >= REPORT_EVERY_MS) void this.#reportProgress();
  }

  /** Lets waiting partitions go as far as they can, since one's progress may free another, and sends the outputs. */
  async #send(): Promise<void> {
    const held = [...this.#holdings.held.values()];
    while (held.filter((partition) => partition.resume()).length > 0);
    if (!this.#outbox.isEmpty) await this.#outbox.flush(this.options.log);
  }

  #startCommits(): void {
    for (const held of this.#holdings.held.values()) {
      if (!held.committing && held.failure === undefined && held.commitDueIn() <= 0) void held.startCommit();
    }
  }

  async #poll(stop: AbortSignal): Promise<Fetched[]> {
    const { held, isShort } = this.#holdings;
    const positions = [];
    let waitMs = isShort || held.size === 0 ? CLAIMING_POLL_MS : LONGEST_POLL_MS;
    for (const [partition, one] of held) {
      if (one.wantsInput()) positions.push({ partition, offset: one.offset });
      else waitMs = PAUSED_POLL_MS;
      waitMs = Math.min(waitMs, Math.max(PAUSED_POLL_MS, one.commitDueIn()));
    }
    if (positions.length < held.size) this.options.observer.paused();
    if (positions.length > 0) return this.#reader.poll(positions, waitMs);
    await pause(waitMs, stop);
    return [];
  }

  /** Only for lag tools and trimming, so a failure can wait for the next time. */
  async #reportProgress(partitions = [...this.#holdings.held]): Promise<void> {
    this.#reportedAt = Date.now();
    const { log, group, stage } = this.options;
    const positions = partitions
      .map(([partition, held]) => ({ partition, offset: held.committedOffset }))
      .filter(({ partition, offset }) => this.#reported.get(partition) !== offset);
    if (positions.length === 0) return;
    await log.reportProgress(group, stage.topic, positions).then(
      () => positions.forEach(({ partition, offset }) => this.#reported.set(partition, offset)),
      () => {},
    );
  }

  /** If a server is down now, the work since the last commit is left for the next owner to do again. */
  async #drain(): Promise<void> {
    const holdings = this.#holdings;
    try {
      holdings.dropStale();
      await this.#outbox.flush(this.options.log);
      const partitions = [...holdings.held];
      await Promise.all(partitions.map(([partition]) => holdings.handOver(partition)));
      await this.#reportProgress(partitions);
    } catch (error) {
      for (const partition of holdings.held.keys()) this.options.observer.released(partition, describeError(error));
    }
  }
}
