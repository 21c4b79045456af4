import { ByteReader, ByteWriter } from './bytes';
import { FingerprintSet } from './fingerprint-set';
import { hashText } from './hash';
import type { SavedState, StateChange } from './saved-state';

const KEY_PREFIX = 'ids/';
/** The horizon is cut into this many spans, which are forgotten whole. */
const SPANS = 4;
/** At most 128 MB of tables a shard. Past it the oldest span goes early. */
const MOST_IDS = 4_000_000;

interface Span {
  key: string;
  /** Forgotten once the watermark gets here. */
  until: number;
  ids: FingerprintSet;
  unsaved: number[];
}

/**
 * Remembers each (user, event id) until the watermark is a horizon past its event. A late event's id is remembered for
 * a horizon from when it was seen.
 */
export class DuplicateFilter {
  /** Ids forgotten before their time, because there were too many. */
  forgottenEarly = 0;
  readonly #horizonMs: number;
  readonly #saves: boolean;
  readonly #mostPerSpan: number;
  #spans: Span[] = [];
  #dropped: string[] = [];
  #watermark = -Infinity;
  #size = 0;

  /** Pass `saved`, even if empty, to be able to take changes. */
  constructor(horizonMs: number, saved?: SavedState, mostIds = MOST_IDS) {
    this.#horizonMs = horizonMs;
    this.#saves = saved !== undefined;
    this.#mostPerSpan = mostIds / SPANS;
    for (const [key, chunks] of saved ?? []) if (key.startsWith(KEY_PREFIX)) this.#restore(key, chunks);
    this.#spans.sort((a, b) => serialOf(a) - serialOf(b));
  }

  isRepeat(userId: string, eventId: string, time: number): boolean {
    if (eventId === '') return false;
    const high = hashText(eventId, hashText(userId)) || 1;
    const low = hashText(userId, hashText(eventId, 0x9e3779b9));
    for (const { ids } of this.#spans) if (ids.has(high, low)) return true;
    const span = this.#spanFor(Math.max(time, this.#watermark));
    span.ids.add(high, low);
    if (this.#saves) span.unsaved.push(high, low);
    if (++this.#size > this.#mostPerSpan * SPANS) {
      this.forgottenEarly += this.#spans[0].ids.size;
      this.#drop(this.#spans[0]);
    }
    return false;
  }

  advance(watermark: number): void {
    this.#watermark = watermark;
    for (const span of this.#spans) if (span.until <= watermark) this.#drop(span);
  }

  takeChanges(): StateChange[] {
    const changes: StateChange[] = this.#dropped.splice(0).map((key) => ({ key, reset: true, chunks: [] }));
    for (const { key, until, unsaved } of this.#spans) {
      if (unsaved.length === 0) continue;
      const halves = new Uint8Array(new Uint32Array(unsaved.splice(0)).buffer);
      changes.push({ key, reset: false, chunks: [new ByteWriter().json(until).bytes(halves).finish()] });
    }
    return changes;
  }

  #spanFor(time: number): Span {
    const width = this.#horizonMs / SPANS;
    const until = (Math.floor(time / width) + 1) * width + this.#horizonMs;
    const newest = this.#spans.at(-1);
    if (newest && newest.ids.size < this.#mostPerSpan) {
      // Keeping an id longer is harmless, and keeps the spans few when times are scattered.
      if (this.#spans.length > 2 * SPANS) newest.until = Math.max(newest.until, until);
      if (newest.until >= until) return newest;
    }
    const key = `${KEY_PREFIX}${newest ? serialOf(newest) + 1 : 0}`;
    const span = { key, until, ids: new FingerprintSet(), unsaved: [] };
    this.#spans.push(span);
    return span;
  }

  #drop(span: Span): void {
    this.#spans = this.#spans.filter((other) => other !== span);
    this.#size -= span.ids.size;
    if (this.#saves) this.#dropped.push(span.key);
  }

  #restore(key: string, chunks: readonly Uint8Array[]): void {
    const span: Span = { key, until: -Infinity, ids: new FingerprintSet(), unsaved: [] };
    for (const chunk of chunks) {
      const reader = new ByteReader(chunk);
      span.until = reader.json<number>();
      const halves = new Uint32Array(new Uint8Array(reader.bytes()).buffer);
      for (let at = 0; at < halves.length; at += 2) span.ids.add(halves[at], halves[at + 1]);
    }
    this.#size += span.ids.size;
    this.#spans.push(span);
  }
}

const serialOf = ({ key }: Span): number => Number(key.slice(KEY_PREFIX.length));
