import type { SavedState, StateChange } from '@spikewatch/windows';
import type { Connection } from './database';

export type Totals = Record<string, number>;

/** How far one partition of a stage has durably got. */
export interface StagePosition<Status = unknown> {
  stage: string;
  partition: number;
  topic: string;
  topicId: string;
  /** Rises when offsets start over, as in a topic that was made again. */
  generation: number;
  nextOffset: number;
  epoch: number;
  owner: string | null;
  /** Why it cannot go on until the operator acts. */
  halted: string | null;
  /** What the stage tells its other partitions and the console. */
  status: Status | null;
  totals: Totals;
}

export interface Claim {
  position: StagePosition;
  state: SavedState;
}

/** The work of one partition over a few seconds. */
export interface BatchSummary {
  spanMs: number;
  records: number;
  processingMs: number;
  waitingMs: number;
  commitMs: number;
  counts: Totals;
}

export interface Commit {
  nextOffset: number;
  endOffset: number;
  status: unknown;
  totals: Totals;
  changes: StateChange[];
  summary?: BatchSummary;
  write?(connection: Connection): Promise<void>;
}

export class FencedError extends Error {
  constructor(partition: number) {
    super(`Another worker has taken partition ${partition}.`);
  }
}

/** Where stages keep their offsets and state. */
export interface Ledger {
  positions(stage: string): Promise<StagePosition[]>;
  /** Starts the partitions that have no position yet at these offsets, which are given for every partition. */
  begin(stage: string, topic: { name: string; id: string }, offsets: number[]): Promise<void>;
  /** Raises the epoch and loads the state; undefined while a living worker still has the partition. */
  claim(stage: string, partition: number, worker: string): Promise<Claim | undefined>;
  /** Rows, state and offset together, or nothing. Throws FencedError if the epoch has moved. */
  commit(claimed: StagePosition, commit: Commit): Promise<void>;
  /** Gives the partition up, with the reason if it cannot go on. */
  release(claimed: StagePosition, halted?: string): Promise<void>;
  /** Gives up whatever else is in this worker's name, as after a claim whose answer was lost. */
  releaseAllBut(stage: string, worker: string, partitions: number[]): Promise<void>;
}
