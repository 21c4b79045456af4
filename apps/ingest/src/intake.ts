import { LIMITS, type EventParser } from '@spikewatch/events';
import type { PartitionRecords } from '@spikewatch/log';
import type { ServiceContext } from '@spikewatch/service';
import { describeError, pause } from '@spikewatch/store';
import { shardOf } from '@spikewatch/windows';
import type { IngestMetrics } from './metrics';
import { BatchRefused } from './refusal';

const APPEND_DEADLINE_MS = 10_000;
const TICK_MS = 1000;
const REFRESH_MS = 10_000;

export interface Receipt {
  accepted: number;
  rejected: { index: number; dq_reason: string; detail: string }[];
}

/** Puts raw records into the events topic, unchanged, whatever source they come from. */
export class Intake {
  #partitions: number | undefined;
  #isFailing = false;
  #batchNumber = 0;

  constructor(
    private readonly context: Pick<ServiceContext, 'log' | 'topics' | 'isPrepared' | 'waitingFor'>,
    private readonly parser: EventParser,
    private readonly metrics: IngestMetrics,
  ) {}

  /** Resolves once every record is durable, the rejected ones too. Throws BatchRefused. */
  async accept(values: Buffer[]): Promise<Receipt> {
    const { log, topics, isPrepared } = this.context;
    refuseOversized(values);
    if (!isPrepared()) throw new BatchRefused('unavailable', 'Spikewatch is still waiting for its servers.');
    if (values.length === 0) return { accepted: 0, rejected: [] };

    const partitions = this.#partitions ?? (await this.#refreshPartitions());
    const { batches, rejected } = this.#route(values, partitions);
    const stopTimer = this.metrics.appendSeconds.startTimer();
    await this.#useLog(() => log.append(topics.events, batches, APPEND_DEADLINE_MS));
    stopTimer();

    const accepted = values.length - rejected.length;
    this.metrics.accepted.inc(accepted);
    this.metrics.bytes.inc(values.reduce((sum, value) => sum + value.length, 0));
    for (const { dq_reason } of rejected) this.metrics.rejected.inc({ dq_reason });
    return { accepted, rejected };
  }

  /** Keeps the partition count fresh, and notices with no traffic that the log has gone or come back. */
  async watchLog(stop: AbortSignal): Promise<void> {
    let refreshAt = 0;
    while (!stop.aborted) {
      if (this.#isFailing || performance.now() >= refreshAt) {
        refreshAt = performance.now() + REFRESH_MS;
        await this.#refreshPartitions().catch(() => undefined);
      }
      await pause(TICK_MS, stop);
    }
  }

  #route(values: Buffer[], partitions: number): { batches: PartitionRecords[]; rejected: Receipt['rejected'] } {
    const arrivedAt = Date.now();
    const batches = Array.from({ length: partitions }, (_, partition): PartitionRecords => ({
      partition,
      records: [],
    }));
    const partitionOfNoUser = this.#batchNumber++ % partitions;
    const rejected: Receipt['rejected'] = [];
    values.forEach((value, index) => {
      const fate = this.parser.parseBytes(value, arrivedAt);
      if (fate.kind === 'rejected') rejected.push({ index, dq_reason: fate.reason, detail: fate.detail });
      const partition = fate.kind === 'valid' ? shardOf(fate.event.userId, partitions) : partitionOfNoUser;
      batches[partition].records.push({ value });
    });
    return { batches: batches.filter(({ records }) => records.length > 0), rejected };
  }

  async #refreshPartitions(): Promise<number> {
    const { log, topics } = this.context;
    const { partitions } = await this.#useLog(() => log.describe(topics.events));
    this.#partitions = partitions;
    return partitions;
  }

  async #useLog<T>(call: () => Promise<T>): Promise<T> {
    try {
      const result = await call();
      if (this.#isFailing) this.context.waitingFor('the log', undefined);
      this.#isFailing = false;
      return result;
    } catch (error) {
      this.#isFailing = true;
      this.context.waitingFor('the log', describeError(error));
      throw new BatchRefused('unavailable', 'The log did not acknowledge the events. Send them again shortly.');
    }
  }
}

/** Such a record could become neither an event nor a whole dead letter, so its sender must keep it. */
function refuseOversized(values: Buffer[]): void {
  const index = values.findIndex((value) => value.length > LIMITS.recordBytes);
  if (index < 0) return;
  const size = `${values[index].length} bytes, and the limit for one event is ${LIMITS.recordBytes}`;
  throw new BatchRefused('too_large', `The event at index ${index} has ${size}. None of the events was taken.`);
}
