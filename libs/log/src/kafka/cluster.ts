import { setTimeout as sleep } from 'node:timers/promises';
import { type Bounds, UnknownTopicError } from '../log';
import type { BrokerAddress, KafkaOptions } from '../settings';
import { type Metadata, metadata } from './cluster-requests';
import { Connection, nameOf } from './connection';
import { CODE, RefusalError } from './errors';
import { EARLIEST, LATEST, listOffsets } from './partition-requests';
import type { Request } from './wire';

export interface TopicLayout {
  id: string;
  /** By partition; undefined while it has no leader. */
  leaders: (BrokerAddress | undefined)[];
}

export const RETRY_MS = 100;
const PATIENCE_MS = 5000;

/** The connections to the brokers, and who leads what. */
export class Cluster {
  closed = false;
  readonly #connections = new Map<string, Connection>();
  #known: BrokerAddress[] = [];
  #lastGood?: BrokerAddress;

  constructor(readonly options: KafkaOptions) {}

  /** A broker answers one request at a time on a connection, so work that must not queue takes a lane of its own. */
  connection(address: BrokerAddress, lane = 'control'): Connection {
    if (this.closed) throw new Error('The log is closed.');
    const key = `${lane} ${nameOf(address)}`;
    const existing = this.#connections.get(key);
    if (existing && !existing.broken) return existing;
    for (const [other, { broken }] of this.#connections) if (broken) this.#connections.delete(other);
    const connection = new Connection(address, this.options);
    this.#connections.set(key, connection);
    return connection;
  }

  async askAnyBroker<Answer>(request: Request<Answer>): Promise<Answer> {
    const candidates = [this.#lastGood ?? [], this.options.brokers, this.#known].flat();
    let firstError: unknown;
    for (const address of new Map(candidates.map((one) => [nameOf(one), one])).values()) {
      try {
        const answer = await this.connection(address).send(request);
        this.#lastGood = address;
        return answer;
      } catch (error) {
        firstError ??= error;
      }
    }
    throw firstError;
  }

  async metadata(topics: string[]): Promise<Metadata> {
    const answer = await this.askAnyBroker(metadata(topics));
    if (answer.brokers.size > 0) this.#known = [...answer.brokers.values()];
    return answer;
  }

  /** A broker can hear of a new topic a moment late, so it is asked again before the topic counts as missing. */
  async layout(name: string, attempts = 3): Promise<TopicLayout> {
    const { brokers, topics } = await this.metadata([name]);
    const [topic] = topics;
    if (!topic || topic.code === CODE.unknownTopic) {
      if (attempts === 1) throw new UnknownTopicError(name);
      await sleep(RETRY_MS);
      return this.layout(name, attempts - 1);
    }
    if (topic.code !== 0) throw new RefusalError(topic.code, `describe the topic ${name}`);
    const partitions = topic.partitions.sort((a, b) => a.partition - b.partition);
    return { id: topic.id, leaders: partitions.map(({ leader }) => brokers.get(leader)) };
  }

  /** Of every partition, or of those named. */
  async bounds(topic: string, only?: number[]): Promise<Bounds[]> {
    const { leaders } = await this.layout(topic);
    const partitions = only ?? [...leaders.keys()];
    const action = `list the offsets of ${topic}`;
    if (partitions.some((partition) => !leaders[partition])) throw new RefusalError(CODE.leaderNotAvailable, action);
    const offsetsAt = async (time: number) => {
      const asked = groupByLeader(partitions, (partition) => leaders[partition]).map(([leader, led]) =>
        this.connection(leader).send(listOffsets(topic, led, time)),
      );
      const answers = (await Promise.all(asked)).flat();
      const refused = answers.find(({ code }) => code !== 0);
      if (refused) throw new RefusalError(refused.code, action);
      return new Map(answers.map(({ partition, offset }) => [partition, offset]));
    };
    const starts = await offsetsAt(EARLIEST);
    const ends = await offsetsAt(LATEST);
    return partitions.map((partition) => ({ start: starts.get(partition)!, end: ends.get(partition)! }));
  }

  /** Repeats work for a few seconds while brokers say "not yet", as they do during an election. */
  async patiently<T>(work: () => Promise<T>, patienceMs = PATIENCE_MS): Promise<T> {
    for (const deadline = performance.now() + patienceMs; ; await sleep(RETRY_MS)) {
      try {
        return await work();
      } catch (error) {
        if (!(error instanceof RefusalError && error.retriable) || performance.now() > deadline) throw error;
      }
    }
  }

  close(): void {
    this.closed = true;
    for (const connection of this.#connections.values()) connection.close();
  }
}

/** Items without a leader are left out. */
export function groupByLeader<T>(items: T[], leaderOf: (item: T) => BrokerAddress | undefined): [BrokerAddress, T[]][] {
  const groups = new Map<BrokerAddress, T[]>();
  for (const item of items) {
    const leader = leaderOf(item);
    if (leader) (groups.get(leader) ?? groups.set(leader, []).get(leader)!).push(item);
  }
  return [...groups];
}
