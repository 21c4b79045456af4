import type { AppendCall } from '../append-call';
import { type NewRecord, RecordTooLargeError } from '../log';
import { encodeBatch, fitRecords, MAX_BATCH_BYTES, recordBytes, type Stamp } from '../records/encode';
import { CODE, RefusalError } from './errors';

interface Share {
  call: AppendCall;
  records: NewRecord[];
}

interface Batch {
  data: Buffer;
  shares: Share[];
  count: number;
  /** An earlier try may have reached the log. */
  inDoubt: boolean;
}

const MAX_EPOCH = 32_767;
const MAX_SEQUENCE = 2 ** 31 - MAX_BATCH_BYTES;
const TOO_LARGE: number[] = [CODE.messageTooLarge, CODE.recordListTooLarge];
const OUT_OF_STEP: number[] = [CODE.outOfOrderSequence, CODE.invalidProducerEpoch, CODE.unknownProducerId];

/** One partition's waiting records, and the one batch of them that is sent, unchanged, until its fate is known. */
export class PartitionQueue {
  sending = false;
  /** Undefined until the producer hands it an id. */
  stamp?: Stamp;
  #waiting: Share[] = [];
  #batch?: Batch;
  #batchBytes = MAX_BATCH_BYTES;

  constructor(
    private readonly topic: string,
    readonly partition: number,
  ) {}

  add(call: AppendCall, records: NewRecord[]): void {
    this.#waiting.push({ call, records });
  }

  /** Also forgets what nobody waits for any more. */
  hasWork(): boolean {
    this.#waiting = this.#waiting.filter(({ call }) => !call.settled);
    if (this.sending) return false;
    if (this.#batch?.shares.every(({ call }) => call.settled)) this.#startAfresh();
    return this.#batch !== undefined || this.#waiting.length > 0;
  }

  nextBatch(): Buffer {
    return (this.#batch ??= this.#build()).data;
  }

  failAll(error: Error): void {
    for (const { call } of [...(this.#batch?.shares ?? []), ...this.#waiting]) call.fail(error);
  }

  unanswered(): void {
    this.#batch!.inDoubt = true;
  }

  /** Returns the refusal if it calls for another try after a pause. */
  answered(code: number): RefusalError | undefined {
    const batch = this.#batch!;
    if (code === 0 || code === CODE.duplicateSequence) {
      for (const { call, records } of batch.shares) call.acknowledge(records.length);
      this.#batch = undefined;
      this.stamp!.sequence += batch.count;
      if (this.stamp!.sequence > MAX_SEQUENCE) this.#startAfresh();
      return undefined;
    }
    const refusal = new RefusalError(code, `write to ${this.topic}`);
    const tooLarge = TOO_LARGE.includes(code);
    if (refusal.retriable && !OUT_OF_STEP.includes(code)) {
      batch.inDoubt = true;
      return refusal;
    }
    this.#startAfresh();
    if (tooLarge && batch.count === 1) {
      batch.shares[0]!.call.fail(new RecordTooLargeError(this.topic, batch.data.length));
    } else if (batch.inDoubt || !(tooLarge || OUT_OF_STEP.includes(code))) {
      for (const { call } of batch.shares) call.fail(refusal);
    } else {
      this.#waiting = [...batch.shares, ...this.#waiting];
      if (!tooLarge) return refusal;
      this.#batchBytes = batch.data.length / 2;
    }
    return undefined;
  }

  /** A new epoch restarts the sequence, and makes the broker refuse a straggler that would land out of order. */
  #startAfresh(): void {
    const { producerId, epoch } = this.stamp!;
    this.stamp = epoch + 1 < MAX_EPOCH ? { producerId, epoch: epoch + 1, sequence: 0 } : undefined;
    this.#batch = undefined;
  }

  #build(): Batch {
    const shares: Share[] = [];
    let room = this.#batchBytes;
    let finished = 0;
    for (const share of this.#waiting) {
      let { to, bytes } = fitRecords(share.records, 0, room);
      // An outsize record goes alone, and the broker decides.
      if (to === 0 && shares.length === 0) [to, bytes] = [1, recordBytes(share.records[0]!)];
      if (to > 0) shares.push({ call: share.call, records: share.records.slice(0, to) });
      room -= bytes;
      share.records = share.records.slice(to);
      if (share.records.length > 0) break;
      finished++;
    }
    this.#waiting.splice(0, finished);
    if (this.#waiting.length === 0) this.#batchBytes = Math.min(MAX_BATCH_BYTES, this.#batchBytes * 1.05);
    const records = shares.length === 1 ? shares[0]!.records : shares.flatMap((share) => share.records);
    return { data: encodeBatch(records, Date.now(), this.stamp), shares, count: records.length, inDoubt: false };
  }
}
