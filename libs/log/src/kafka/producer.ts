import { setTimeout as sleep } from 'node:timers/promises';
import { type AppendCall, AppendCalls, noSuchPartition } from '../append-call';
import { UnknownTopicError } from '../log';
import type { BrokerAddress } from '../settings';
import { type Cluster, groupByLeader, RETRY_MS, type TopicLayout } from './cluster';
import { initProducerId } from './cluster-requests';
import { ANSWER_TIMEOUT_MS, nameOf } from './connection';
import { CODE, RefusalError } from './errors';
import { PartitionQueue } from './partition-queue';
import { produce } from './partition-requests';

const MAX_REQUEST_BYTES = 8 * 2 ** 20;

/** Writes one topic, with one request in flight for each broker. What arrives meanwhile shares the next one. */
export class Producer {
  readonly calls: AppendCalls;
  readonly #queues = new Map<number, PartitionQueue>();
  readonly #busyBrokers = new Set<string>();
  #leaders: TopicLayout['leaders'] = [];
  #preparing = false;
  #scheduled = false;

  constructor(
    private readonly cluster: Cluster,
    private readonly topic: string,
  ) {
    this.calls = new AppendCalls(topic, (call) => this.#enqueue(call));
  }

  #enqueue(call: AppendCall): void {
    for (const { partition, records } of call.batches) {
      if (!this.#queues.has(partition)) this.#queues.set(partition, new PartitionQueue(this.topic, partition));
      this.#queues.get(partition)!.add(call, records);
    }
    if (this.#scheduled) return;
    this.#scheduled = true;
    queueMicrotask(() => {
      this.#scheduled = false;
      this.#dispatch();
    });
  }

  #dispatch(): void {
    const due = [...this.#queues.values()].filter((queue) => queue.hasWork());
    const leaderOf = ({ stamp, partition }: PartitionQueue) => stamp && this.#leaders[partition];
    const unprepared = due.filter((queue) => !leaderOf(queue));
    if (unprepared.length > 0 && !this.#preparing) void this.#prepare(unprepared);
    for (const [leader, queues] of groupByLeader(due, leaderOf)) {
      if (!this.#busyBrokers.has(nameOf(leader))) void this.#send(leader, queues);
    }
  }

  /** Finds leaders and a producer id for the partitions that lack them. */
  async #prepare(queues: PartitionQueue[]): Promise<void> {
    this.#preparing = true;
    try {
      const { leaders } = await this.cluster.layout(this.topic);
      this.#leaders = leaders;
      const unknown = queues.filter(({ partition }) => !(partition in leaders));
      for (const queue of unknown) queue.failAll(noSuchPartition(this.topic, queue.partition));
      if (queues.some(({ stamp }) => !stamp)) {
        const { code, producerId, epoch } = await this.cluster.askAnyBroker(initProducerId);
        if (code !== 0) throw new RefusalError(code, 'hand out a producer id');
        for (const queue of queues) queue.stamp ??= { producerId, epoch, sequence: 0 };
      }
      if (queues.some(({ partition }) => partition in leaders && !leaders[partition])) {
        throw new RefusalError(CODE.leaderNotAvailable, `write to ${this.topic}`);
      }
    } catch (error) {
      this.calls.obstacle = error as Error;
      if (error instanceof UnknownTopicError || (error instanceof RefusalError && !error.retriable)) {
        this.calls.failAll(error);
      } else await sleep(RETRY_MS, undefined, { ref: false });
    }
    this.#preparing = false;
    this.#dispatch();
  }

  async #send(leader: BrokerAddress, due: PartitionQueue[]): Promise<void> {
    const batches: { queue: PartitionQueue; partition: number; data: Buffer }[] = [];
    let bytes = 0;
    for (const queue of due) {
      if (bytes > MAX_REQUEST_BYTES) break;
      const { partition } = queue;
      const data = queue.nextBatch();
      batches.push({ queue, partition, data });
      bytes += data.length;
      queue.sending = true;
      // To the back of the line, so that a full request leaves out others next time.
      this.#queues.delete(partition);
      this.#queues.set(partition, queue);
    }
    this.#busyBrokers.add(nameOf(leader));
    let obstacle: Error | undefined;
    try {
      const connection = this.cluster.connection(leader, `produce ${this.topic}`);
      const outcomes = await connection.send(produce(this.topic, batches, ANSWER_TIMEOUT_MS), ANSWER_TIMEOUT_MS + 1000);
      for (const { partition, code } of outcomes) obstacle = this.#queues.get(partition)!.answered(code) ?? obstacle;
    } catch (error) {
      obstacle = error as Error;
      for (const { queue } of batches) queue.unanswered();
    }
    this.calls.obstacle = obstacle;
    if (obstacle) {
      await sleep(RETRY_MS, undefined, { ref: false });
      for (const { partition } of batches) this.#leaders[partition] = undefined;
    }
    for (const { queue } of batches) queue.sending = false;
    this.#busyBrokers.delete(nameOf(leader));
    this.#dispatch();
  }
}
