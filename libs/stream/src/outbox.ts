import type { Log, NewRecord } from '@spikewatch/log';

/** Records that have been produced but not yet acknowledged. */
export class Outbox {
  readonly #topics = new Map<string, Map<number, NewRecord[]>>();

  get isEmpty(): boolean {
    return this.#topics.size === 0;
  }

  add(topic: string, partition: number, record: NewRecord): void {
    const partitions = this.#topics.get(topic) ?? new Map<number, NewRecord[]>();
    this.#topics.set(topic, partitions);
    const records = partitions.get(partition);
    if (records) records.push(record);
    else partitions.set(partition, [record]);
  }

  /** A topic that fails keeps its records for the next try. */
  async flush(log: Log): Promise<void> {
    const results = await Promise.allSettled(
      [...this.#topics].map(async ([topic, partitions]) => {
        await log.append(
          topic,
          [...partitions].map(([partition, records]) => ({ partition, records })),
        );
        this.#topics.delete(topic);
      }),
    );
    for (const result of results) if (result.status === 'rejected') throw result.reason;
  }

  clear(): void {
    this.#topics.clear();
  }
}
