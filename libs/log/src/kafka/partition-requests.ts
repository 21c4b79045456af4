import type { Position } from '../log';
import type { AbortedTransaction } from '../records/decode';
import { type Request, writeList } from './wire';

export interface Outcome {
  partition: number;
  code: number;
}

export interface FetchAnswer extends Outcome {
  stableOffset: number;
  aborted: AbortedTransaction[];
  data: Buffer;
}

export const EARLIEST = -2;
export const LATEST = -1;
const NONE = -1;
const ALL_REPLICAS = -1;
const READ_COMMITTED = 1;
/** With more, an answer's records outlive V8's young generation, and collecting them costs more than the requests saved. */
const PARTITION_BYTES = 2 ** 18;
const ANSWER_BYTES = 16 * 2 ** 20;

/** Version 10 is the first that may carry zstd. */
export const fetchRecords = (topic: string, positions: Position[], waitMs: number): Request<FetchAnswer[]> => ({
  key: 1,
  version: 10,
  write(out) {
    out.writeInt32(NONE).writeInt32(waitMs).writeInt32(1).writeInt32(ANSWER_BYTES).writeInt8(READ_COMMITTED);
    out.writeInt32(0).writeInt32(NONE); // No fetch session.
    writeList(out.writeInt32(1).writeString(topic), positions, ({ partition, offset }) =>
      out.writeInt32(partition).writeInt32(NONE).writeInt64(offset).writeInt64(NONE).writeInt32(PARTITION_BYTES),
    );
    out.writeInt32(0);
  },
  read: (wire) =>
    wire.skip(10).partitions(() => ({
      partition: wire.int32(),
      code: wire.int16(),
      stableOffset: wire.skip(8).int64(),
      aborted: wire.skip(8).list(() => ({ producerId: wire.bigint(), firstOffset: wire.int64() })),
      data: wire.take(wire.int32()),
    })),
});

export const produce = (
  topic: string,
  batches: { partition: number; data: Buffer }[],
  timeoutMs: number,
): Request<Outcome[]> => ({
  key: 0,
  version: 7,
  write(out) {
    out.writeString(null).writeInt16(ALL_REPLICAS).writeInt32(timeoutMs).writeInt32(1).writeString(topic);
    writeList(out, batches, ({ partition, data }) => out.writeInt32(partition).writeBytes(data));
  },
  read: (wire) =>
    wire.partitions(() => {
      const outcome = { partition: wire.int32(), code: wire.int16() };
      wire.skip(24);
      return outcome;
    }),
});

export const listOffsets = (topic: string, partitions: number[], time: number): Request<(Outcome & Position)[]> => ({
  key: 2,
  version: 3,
  write(out) {
    out.writeInt32(NONE).writeInt8(READ_COMMITTED).writeInt32(1).writeString(topic);
    writeList(out, partitions, (partition) => out.writeInt32(partition).writeInt64(time));
  },
  read: (wire) =>
    wire.skip(4).partitions(() => ({ partition: wire.int32(), code: wire.int16(), offset: wire.skip(8).int64() })),
});

/** With no generation and no member, as a reader outside the group protocol. */
export const commitOffsets = (group: string, topic: string, positions: Position[]): Request<Outcome[]> => ({
  key: 8,
  version: 5,
  write(out) {
    out.writeString(group).writeInt32(NONE).writeString('').writeInt32(1).writeString(topic);
    writeList(out, positions, ({ partition, offset }) => out.writeInt32(partition).writeInt64(offset).writeString(''));
  },
  read: (wire) => wire.skip(4).partitions(() => ({ partition: wire.int32(), code: wire.int16() })),
});
