import type { LogRecord, NewRecord } from '@spikewatch/log';
import type { Connection, StagePosition } from '@spikewatch/store';
import type { SavedState, StateChange } from '@spikewatch/windows';

/**
 * The work of one service. Outputs are sent at once, and everything else is committed later, so after a crash the same
 * records come again and must lead to the same outputs.
 */
export interface Stage {
  name: string;
  topic: string;
  /** How many partitions it reads, if not all that the topic has. */
  partitions?: number;
  open(partition: OpenPartition): Processor | Promise<Processor>;
  /** Runs before each round, to look at what other workers have committed. It sets its own pace. */
  refresh?(partitionCount: number): Promise<void> | undefined;
}

export interface OpenPartition {
  position: StagePosition;
  state: SavedState;
  send(topic: string, partition: number, record: NewRecord): void;
  /** Adds to a total that is committed with the offset, and so is exact. */
  count(name: string, amount?: number): void;
}

export interface Batch {
  /** May be empty: the server answered, and had nothing new. */
  records: LogRecord[];
  nextOffset: number;
  atEnd: boolean;
}

export interface Processor {
  /** Does whatever `process` needs from a server. A rejection is an outage: the batch is offered again. */
  prepare?(records: LogRecord[]): Promise<void> | undefined;
  /** Returns how many of the records it took. It is offered the rest again once it is neither waiting nor full. */
  process(batch: Batch): number;
  /** Asked before more input is read. `moved` means still waiting, but after work that may free another partition. */
  resume?(): 'ready' | 'moved' | 'waiting';
  /** `now`: commit without waiting for the trigger. `full`: and read no more until then. */
  pressure(): Pressure;
  /** Takes all that has changed since the last checkpoint. `isLast` before the partition is given up. */
  checkpoint(isLast: boolean): Checkpoint;
  close?(): void;
}

export type Pressure = 'none' | 'some' | 'now' | 'full';

export interface Checkpoint {
  changes: StateChange[];
  status?: unknown;
  /** Runs outside the transaction, before it. */
  before?(): Promise<void>;
  write?(connection: Connection): Promise<void>;
}
