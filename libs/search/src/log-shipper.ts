import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import type { SearchDocument } from './documents';
import { logDocument } from './log-document';
import type { SearchIndex } from './search-index';

export interface LogShipper {
  /** Takes one JSON line, as a pino destination does. Never blocks or throws. */
  write(line: string): void;
  /** Lines lost so far: the buffer was full, they were unreadable or refused, or the shipper had closed. */
  readonly dropped: number;
  /** Makes a last, short try at what is buffered. The index stays open. */
  close(): Promise<void>;
}

const CLOSE_PATIENCE_MS = 3000;

export function createLogShipper(
  index: Pick<SearchIndex, 'index'>,
  { maxCharacters = 4 << 20, intervalMs = 1000 } = {},
): LogShipper {
  // Ids are fixed when a line comes in, so a retry cannot index it twice.
  const run = randomUUID();
  const buffer: SearchDocument[] = [];
  let lines = 0;
  let characters = 0;
  let dropped = 0;
  let isClosed = false;
  let sending: Promise<void> | undefined;

  async function send(): Promise<void> {
    const [count, size] = [buffer.length, characters];
    if (count === 0) return;
    try {
      const refused = await index.index(buffer.slice());
      dropped += refused.length;
      buffer.splice(0, count);
      characters -= size;
    } catch {
      // They stay for the next try. Logging the failure would only add to them.
    }
  }
  const flush = () => (sending ??= send().finally(() => (sending = undefined)));
  const timer = setInterval(flush, intervalMs).unref();

  return {
    get dropped() {
      return dropped + (isClosed ? buffer.length : 0);
    },
    write(line) {
      if (isClosed || characters + line.length > maxCharacters) return void dropped++;
      try {
        buffer.push(logDocument(line, `${run}-${lines++}`));
        characters += line.length;
      } catch {
        dropped++;
      }
    },
    async close() {
      isClosed = true;
      clearInterval(timer);
      const lastTry = Promise.resolve(sending).then(flush);
      await Promise.race([lastTry, sleep(CLOSE_PATIENCE_MS, undefined, { ref: false })]);
    },
  };
}
