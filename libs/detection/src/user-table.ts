import { ByteReader, ByteWriter, detached, hashText, type SavedState, type StateChange } from '@spikewatch/windows';
import { bytesOf, columnBuffer, withRoom } from './columns';

const KEY_PREFIX = 'users/';
/** Users are saved under this many keys, so that forgetting one rewrites only a part. */
const BUCKETS = 16;
const CHUNK_USERS = 20_000;
/** Not the seed that picks a user's shard, or a shard would fill only some of its buckets. */
const HASH_SEED = 0x51ed270b;
const [UNSAVED, STORED, RETURNED] = [1, 2, 4];

interface Bucket {
  live: number;
  /** Rows in its saved chunks, outdated ones included. Infinity asks for a rewrite. */
  journal: number;
  removed: string[];
}

/** A few numbers for each user, in columns. Saved as a journal, which is rewritten once half of it is outdated. */
export class UserTable {
  /** Rises whenever a user gains or loses a slot. */
  version = 0;
  readonly #slots = new Map<string, number>();
  readonly #ids: string[] = [];
  readonly #free: number[] = [];
  readonly #unsaved: number[] = [];
  readonly #buckets: Bucket[] = Array.from({ length: BUCKETS }, () => ({ live: 0, journal: 0, removed: [] }));
  #values = new Float32Array(0);
  #seenAt = new Float64Array(0);
  #hashes = new Uint32Array(0);
  #flags = new Uint8Array(0);

  constructor(
    private readonly width: number,
    saved: SavedState,
  ) {
    this.#buckets.forEach((bucket, index) => {
      for (const chunk of saved.get(KEY_PREFIX + index) ?? []) bucket.journal += this.#restore(chunk);
    });
    for (const bucket of this.#buckets) bucket.removed = [];
  }

  get size(): number {
    return this.#slots.size;
  }

  slotOf(userId: string): number | undefined {
    return this.#slots.get(userId);
  }

  /** Copies the user's numbers, and returns when they were written. */
  read(slot: number, into: Float32Array): number {
    for (let index = 0; index < this.width; index++) into[index] = this.#values[slot * this.width + index];
    return this.#seenAt[slot];
  }

  write(userId: string, known: number | undefined, values: Float32Array, time: number): void {
    const slot = known ?? this.#add(userId);
    for (let index = 0; index < this.width; index++) this.#values[slot * this.width + index] = values[index];
    this.#seenAt[slot] = time;
    if (!(this.#flags[slot] & UNSAVED)) this.#unsaved.push(slot);
    this.#flags[slot] |= known === undefined ? UNSAVED : UNSAVED | RETURNED;
  }

  removeIdle(before: number): void {
    for (const slot of this.#slots.values()) if (this.#seenAt[slot] < before) this.#remove(slot);
  }

  /** Users who came only once go first, so that a flood of them costs the regulars nothing; then the longest idle. */
  shrinkTo(size: number): void {
    const worth = (slot: number) =>
      (this.#flags[slot] & RETURNED ? 2 ** 42 : 0) + this.#seenAt[slot] / 1000 + this.#hashes[slot] / 2 ** 32;
    const cut = Float64Array.from(this.#slots.values(), worth).sort()[this.size - size - 1];
    for (const slot of this.#slots.values()) if (worth(slot) <= cut) this.#remove(slot);
  }

  /** Leaves no trace in the saved chunks either. */
  forget(userId: string): void {
    const slot = this.#slots.get(userId);
    if (slot !== undefined) this.#remove(slot);
    this.#buckets[hashText(userId, HASH_SEED) % BUCKETS].journal = Infinity;
  }

  takeChanges(): StateChange[] {
    const changed = this.#byBucket(this.#unsaved);
    for (const slot of this.#unsaved.splice(0)) this.#flags[slot] &= ~UNSAVED;
    let everyone: number[][] | undefined;
    return this.#buckets.flatMap((bucket, index) => {
      const added = changed[index].length + bucket.removed.length;
      const reset = bucket.journal + added > 2 * bucket.live;
      if (added === 0 && !reset) return [];
      const slots = reset ? (everyone ??= this.#byBucket(this.#slots.values()))[index] : changed[index];
      const removed = reset ? [] : bucket.removed;
      bucket.journal = reset ? slots.length : bucket.journal + added;
      bucket.removed = [];
      const chunks = [
        ...inParts(removed).map((part) => this.#encode(part, [])),
        ...inParts(slots).map((part) => this.#encode([], part)),
      ];
      return [{ key: KEY_PREFIX + index, reset, chunks }];
    });
  }

  #byBucket(slots: Iterable<number>): number[][] {
    const lists: number[][] = this.#buckets.map(() => []);
    for (const slot of slots) if (this.#ids[slot] !== '') lists[this.#hashes[slot] % BUCKETS].push(slot);
    return lists;
  }

  #add(userId: string): number {
    const slot = this.#free.pop() ?? this.#ids.length;
    if (slot === this.#seenAt.length) {
      this.#seenAt = withRoom(this.#seenAt, slot + 1);
      this.#hashes = withRoom(this.#hashes, slot + 1);
      this.#flags = withRoom(this.#flags, slot + 1);
      this.#values = withRoom(this.#values, this.#seenAt.length * this.width);
    }
    this.#ids[slot] = userId;
    this.#slots.set(userId, slot);
    this.version++;
    this.#hashes[slot] = hashText(userId, HASH_SEED);
    this.#buckets[this.#hashes[slot] % BUCKETS].live++;
    return slot;
  }

  #remove(slot: number): void {
    const bucket = this.#buckets[this.#hashes[slot] % BUCKETS];
    bucket.live--;
    if (this.#flags[slot] & STORED) bucket.removed.push(this.#ids[slot]);
    this.#slots.delete(this.#ids[slot]);
    this.version++;
    this.#ids[slot] = '';
    this.#flags[slot] &= UNSAVED;
    this.#free.push(slot);
  }

  #encode(removed: string[], slots: number[]): Uint8Array {
    const { width } = this;
    const values = new Float32Array(slots.length * width);
    const seenAt = new Float64Array(slots.length);
    const flags = new Uint8Array(slots.length);
    const ids = slots.map((slot, at) => {
      for (let index = 0; index < width; index++) values[at * width + index] = this.#values[slot * width + index];
      seenAt[at] = this.#seenAt[slot];
      flags[at] = this.#flags[slot] |= STORED;
      return this.#ids[slot];
    });
    return new ByteWriter()
      .texts(removed)
      .texts(ids)
      .bytes(bytesOf(values))
      .bytes(bytesOf(seenAt))
      .bytes(flags)
      .finish();
  }

  /** Returns the number of rows in the chunk. */
  #restore(chunk: Uint8Array): number {
    const { width } = this;
    const reader = new ByteReader(chunk);
    const [removed, ids] = [reader.texts(), reader.texts()];
    const [values, seenAt, flags] = [new Float32Array(columnBuffer(reader.bytes())), reader.numbers(), reader.bytes()];
    for (const userId of removed) this.#remove(this.#slots.get(userId) as number);
    ids.forEach((userId, at) => {
      const slot = this.#slots.get(userId) ?? this.#add(detached(userId));
      for (let index = 0; index < width; index++) this.#values[slot * width + index] = values[at * width + index];
      this.#seenAt[slot] = seenAt[at];
      this.#flags[slot] = flags[at];
    });
    return removed.length + ids.length;
  }
}

const inParts = <T>(list: T[]): T[][] =>
  Array.from({ length: Math.ceil(list.length / CHUNK_USERS) }, (_, part) =>
    list.slice(part * CHUNK_USERS, (part + 1) * CHUNK_USERS),
  );
