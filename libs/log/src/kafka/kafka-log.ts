import type { Bounds, Log, LogReader, PartitionRecords, Position, TopicInfo, TopicSpec } from '../log';
import type { BrokerAddress, KafkaOptions } from '../settings';
import { Cluster } from './cluster';
import { findCoordinator } from './cluster-requests';
import { ensureTopics } from './ensure-topics';
import { RefusalError } from './errors';
import { commitOffsets } from './partition-requests';
import { Producer } from './producer';
import { KafkaReader } from './reader';

export class KafkaLog implements Log {
  readonly #cluster: Cluster;
  readonly #producers = new Map<string, Producer>();
  readonly #readers = new Set<LogReader>();
  readonly #coordinators = new Map<string, BrokerAddress>();

  constructor(
    options: KafkaOptions,
    private readonly onWarning?: (message: string) => void,
  ) {
    this.#cluster = new Cluster(options);
  }

  ensureTopics(topics: TopicSpec[]): Promise<void> {
    return ensureTopics(this.#cluster, topics);
  }

  async describe(topic: string): Promise<TopicInfo> {
    const { id, leaders } = await this.#cluster.patiently(() => this.#cluster.layout(topic));
    return { id, partitions: leaders.length };
  }

  bounds(topic: string): Promise<Bounds[]> {
    return this.#cluster.patiently(() => this.#cluster.bounds(topic));
  }

  async append(topic: string, batches: PartitionRecords[], deadlineMs?: number): Promise<void> {
    if (this.#cluster.closed) throw new Error('The log is closed.');
    if (!this.#producers.has(topic)) this.#producers.set(topic, new Producer(this.#cluster, topic));
    return this.#producers.get(topic)!.calls.add(batches, deadlineMs);
  }

  reader(topic: string): LogReader {
    const reader: LogReader = new KafkaReader(this.#cluster, topic, {
      onClose: () => this.#readers.delete(reader),
      onWarning: this.onWarning,
    });
    this.#readers.add(reader);
    return reader;
  }

  async reportProgress(group: string, topic: string, positions: Position[]): Promise<void> {
    if (positions.length === 0) return;
    await this.#cluster.patiently(async () => {
      try {
        const connection = this.#cluster.connection(await this.#coordinator(group), 'progress');
        const outcomes = await connection.send(commitOffsets(group, topic, positions));
        const refused = outcomes.find(({ code }) => code !== 0);
        if (refused) throw new RefusalError(refused.code, `store the offsets of the group ${group}`);
      } catch (error) {
        this.#coordinators.delete(group);
        throw error;
      }
    });
  }

  async close(): Promise<void> {
    for (const { calls } of this.#producers.values()) calls.close();
    const closing = [...this.#readers].map((reader) => reader.close());
    this.#cluster.close();
    await Promise.all(closing);
  }

  async #coordinator(group: string): Promise<BrokerAddress> {
    const known = this.#coordinators.get(group);
    if (known) return known;
    const { code, address } = await this.#cluster.askAnyBroker(findCoordinator(group));
    if (code !== 0) throw new RefusalError(code, `name the coordinator of the group ${group}`);
    this.#coordinators.set(group, address);
    return address;
  }
}
