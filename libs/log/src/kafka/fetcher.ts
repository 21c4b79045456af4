import { setTimeout as sleep } from 'node:timers/promises';
import { noSuchPartition } from '../append-call';
import type { Fetched, Position } from '../log';
import { decodeBatches } from '../records/decode';
import type { BrokerAddress } from '../settings';
import { type Cluster, groupByLeader, RETRY_MS, type TopicLayout } from './cluster';
import { ANSWER_TIMEOUT_MS, type Connection, nameOf } from './connection';
import { CODE, RefusalError } from './errors';
import { type FetchAnswer, fetchRecords } from './partition-requests';

export interface Flight {
  broker: string;
  lane: number;
  connection: Connection;
  offsets: Map<number, number>;
  /** When the broker's wait ends. */
  dueAt: number;
}

export interface FetchEvents {
  onAnswer(offset: number, fetched: Fetched): void;
  onChange(): void;
}

/** A position that is new while a long poll is out goes on a spare connection, and so does not wait behind it. */
const LANES = [0, 1, 2];
let fetchers = 0;

/** Keeps long polls in flight to the leaders of one topic, and follows the leaders when they move. */
export class Fetcher {
  readonly flights = new Set<Flight>();
  /** For the reader to throw when it has nothing better. */
  failure?: Error;
  seekingLeaders = false;
  readonly #id = fetchers++;
  readonly #connections = new Map<string, Connection>();
  #leaders: TopicLayout['leaders'] = [];
  #pauseBeforeSeeking = false;
  #turn = 0;

  constructor(
    private readonly cluster: Cluster,
    private readonly topic: string,
    private readonly events: FetchEvents,
  ) {}

  /** Asks for the positions that are not asked for already. */
  request(positions: Position[], waitMs: number): void {
    const flights = [...this.flights];
    const needed = positions.filter(
      ({ partition, offset }) => !flights.some(({ offsets }) => offsets.get(partition) === offset),
    );
    const leaderless = needed.filter(({ partition }) => !this.#leaders[partition]);
    if (leaderless.length > 0 && !this.seekingLeaders) void this.#seekLeaders(leaderless);
    for (const [leader, led] of groupByLeader(needed, ({ partition }) => this.#leaders[partition])) {
      void this.#fetch(leader, led, waitMs);
    }
  }

  close(): void {
    this.flights.clear();
    for (const connection of this.#connections.values()) connection.close();
  }

  async #seekLeaders(positions: Position[]): Promise<void> {
    this.seekingLeaders = true;
    if (this.#pauseBeforeSeeking) await sleep(RETRY_MS);
    this.#pauseBeforeSeeking = true;
    try {
      this.#leaders = (await this.cluster.layout(this.topic)).leaders;
      const unknown = positions.find(({ partition }) => !(partition in this.#leaders));
      this.failure = unknown && noSuchPartition(this.topic, unknown.partition);
    } catch (error) {
      this.failure = error as Error;
    }
    this.seekingLeaders = false;
    this.events.onChange();
  }

  async #fetch(leader: BrokerAddress, positions: Position[], waitMs: number): Promise<void> {
    const flight = this.#board(leader, positions, waitMs);
    // Only the first partition with data may exceed the size limit, so each takes its turn in front.
    const first = this.#turn++ % positions.length;
    const request = fetchRecords(this.topic, [...positions.slice(first), ...positions.slice(0, first)], waitMs);
    try {
      const answers = await flight.connection.send(request, waitMs + 2 * ANSWER_TIMEOUT_MS);
      for (const answer of answers) await this.#accept(answer, flight.offsets.get(answer.partition)!);
    } catch (error) {
      if (this.flights.has(flight)) {
        for (const { partition } of positions) this.#leaders[partition] = undefined;
        if (await this.#nobodyElseLeads(leader)) this.failure = error as Error;
      }
    }
    this.flights.delete(flight);
    this.events.onChange();
  }

  /** True where, say, the only broker advertises an address that cannot be reached from here. */
  async #nobodyElseLeads(leader: BrokerAddress): Promise<boolean> {
    const layout = await this.cluster.layout(this.topic).catch(() => undefined);
    return layout?.leaders.every((one) => one && nameOf(one) === nameOf(leader)) ?? false;
  }

  #board(leader: BrokerAddress, positions: Position[], waitMs: number): Flight {
    const broker = nameOf(leader);
    const others = [...this.flights].filter((flight) => flight.broker === broker);
    let lane = LANES.find((one) => others.every((flight) => flight.lane !== one));
    if (lane === undefined) {
      const oldest = others[0]!;
      this.flights.delete(oldest);
      oldest.connection.close();
      lane = oldest.lane;
    }
    const connection = this.cluster.connection(leader, `fetch ${this.#id} ${lane}`);
    this.#connections.set(`${broker} ${lane}`, connection);
    const offsets = new Map(positions.map(({ partition, offset }) => [partition, offset]));
    const flight = { broker, lane, connection, offsets, dueAt: performance.now() + waitMs };
    this.flights.add(flight);
    return flight;
  }

  async #accept({ partition, code, data, aborted, stableOffset }: FetchAnswer, offset: number): Promise<void> {
    try {
      if (code === CODE.offsetOutOfRange) {
        const { start, end } = (await this.cluster.bounds(this.topic, [partition]))[0]!;
        if (offset >= start && offset <= end) return;
        this.events.onAnswer(offset, { partition, records: [], nextOffset: offset, endOffset: end, outOfRange: true });
      } else if (code === 0) {
        this.events.onAnswer(offset, { partition, ...decodeBatches(data, offset, aborted), endOffset: stableOffset });
      } else throw new RefusalError(code, 'fetch');
    } catch (cause) {
      this.#leaders[partition] = undefined;
      if (cause instanceof RefusalError && cause.retriable) return;
      const message = `Partition ${partition} of ${this.topic} is stuck. ${(cause as Error).message}`;
      this.failure = new Error(message, { cause });
    }
  }
}
