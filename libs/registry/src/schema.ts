import type { Rejection } from '@spikewatch/events';

/** What a schema id stands for: a way to read records, or the reason why they cannot be read. */
export type Schema =
  | {
      kind: 'avro';
      /** The value that fills `bytes` from `start` to the end. Throws a Refusal. */
      read(bytes: Buffer, start: number): unknown;
    }
  | { kind: 'json' }
  | Rejection;

export interface SchemaSource {
  /** Rejects only for an outage. */
  fetch(id: number): Promise<Schema>;
  close(): void;
}
