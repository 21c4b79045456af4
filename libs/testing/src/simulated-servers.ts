import type { Fetched, Log, LogRecord, PartitionRecords, Position } from '@spikewatch/log';
import { type Connection, FencedError, type Ledger, type StagePosition } from '@spikewatch/store';
import { applyChanges } from '@spikewatch/windows';

/** Carries one call from a worker to a server and back, which is where a simulation puts its delays and faults. */
export type Wire = <T>(effect: () => T) => Promise<T>;

const unused = () => Promise.reject(new Error('The stage runner has no use for this.'));

/** A log and a ledger in memory, for simulating the stage runner under fake timers. */
export class SimulatedServers {
  readonly topics = new Map<string, LogRecord[][]>();
  readonly positions: StagePosition[] = [];
  readonly states = new Map<StagePosition, Map<string, Uint8Array[]>>();
  /** The values of every committed query. */
  readonly rows: unknown[] = [];
  /** Turned off to show that a simulation can fail. */
  fences = true;

  constructor(
    private readonly isAlive: (worker: string) => boolean,
    private readonly fetchSize: () => number,
  ) {}

  append(topic: string, batches: PartitionRecords[]): void {
    for (const { partition, records } of batches) {
      const log = this.#partitions(topic)[partition];
      for (const { value } of records) log.push({ offset: log.length, timestamp: Date.now(), value });
    }
  }

  log(wire: Wire): Log {
    return {
      describe: (topic) => wire(() => ({ id: topic, partitions: this.#partitions(topic).length })),
      append: (topic, batches) => wire(() => this.append(topic, batches)),
      reportProgress: () => wire(() => {}),
      reader: (topic) => ({
        close: async () => {},
        poll: async (positions, maxWaitMs) => {
          const answers = await wire(() => positions.map((position) => this.#fetch(topic, position)));
          if (answers.every(({ records }) => records.length === 0))
            await new Promise((done) => setTimeout(done, maxWaitMs));
          return answers;
        },
      }),
      ensureTopics: unused,
      bounds: unused,
      close: unused,
    };
  }

  ledger(wire: Wire): Ledger {
    return {
      positions: unused,
      begin: (stage, topic, offsets) =>
        wire(() =>
          offsets.forEach((nextOffset, partition) => {
            if (this.#find({ stage, partition })) return;
            const start = { generation: 0, epoch: 0, owner: null, halted: null, status: null, totals: {} };
            const position = { ...start, stage, partition, topic: topic.name, topicId: topic.id, nextOffset };
            this.positions.push(position);
            this.states.set(position, new Map());
          }),
        ),
      claim: (stage, partition, worker) =>
        wire(() => {
          const stored = this.#find({ stage, partition });
          if (!stored || (stored.owner !== null && stored.owner !== worker && this.isAlive(stored.owner)))
            return undefined;
          Object.assign(stored, { owner: worker, epoch: stored.epoch + 1 });
          return { position: structuredClone(stored), state: new Map(this.states.get(stored)) };
        }),
      commit: async (claimed, { write, nextOffset, status, totals, changes }) => {
        const rows: unknown[] = [];
        const query = async (_sql: string, values: unknown[] = []) => (rows.push(...values), []);
        await write?.({ query } as unknown as Connection);
        await wire(() => {
          const stored = this.#find(claimed);
          if (!stored || (this.fences && stored.epoch !== claimed.epoch)) throw new FencedError(claimed.partition);
          Object.assign(stored, structuredClone({ nextOffset, status, totals }));
          applyChanges(this.states.get(stored) ?? new Map(), changes);
          this.rows.push(...rows);
        });
      },
      releaseAllBut: (stage, worker, kept) =>
        wire(() => {
          for (const stored of this.positions) {
            if (stored.stage === stage && stored.owner === worker && !kept.includes(stored.partition))
              stored.owner = null;
          }
        }),
      release: (claimed) =>
        wire(() => {
          const stored = this.#find(claimed);
          if (stored?.epoch === claimed.epoch) stored.owner = null;
        }),
    };
  }

  #partitions(topic: string): LogRecord[][] {
    return this.topics.get(topic) ?? [];
  }

  #fetch(topic: string, { partition, offset }: Position): Fetched {
    const log = this.#partitions(topic)[partition];
    const records = log.slice(offset, offset + this.fetchSize());
    return { partition, records, nextOffset: offset + records.length, endOffset: log.length };
  }

  #find({ stage, partition }: Pick<StagePosition, 'stage' | 'partition'>): StagePosition | undefined {
    return this.positions.find((position) => position.stage === stage && position.partition === partition);
  }
}
