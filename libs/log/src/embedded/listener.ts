import type { Connection, Database } from '@spikewatch/store';
import { Wakeup } from '../wakeup';

export const CHANNEL = 'spikewatch_log';
const RECONNECT_MS = 250;

/** Channels span the database, so the notice names the schema too. */
export const noticeOf = (database: Database, topic: string): string => `${database.schema} ${topic}`;

/** Hears of appends from every process, on one connection. */
export class Listener {
  readonly #subscribers = new Map<() => void, string>();
  readonly #pause = new Wakeup();
  #started = false;
  #hangUp?: () => void;
  #closed = false;

  constructor(private readonly database: Database) {}

  subscribe(topic: string, onAppend: () => void): void {
    this.#subscribers.set(onAppend, noticeOf(this.database, topic));
    if (!this.#started) void this.#run();
    this.#started = true;
  }

  unsubscribe(onAppend: () => void): void {
    this.#subscribers.delete(onAppend);
  }

  close(): void {
    this.#closed = true;
    this.#hangUp?.();
    this.#pause.wake();
  }

  async #run(): Promise<void> {
    while (!this.#closed) {
      // Polls report an outage themselves.
      await this.database.session((connection) => this.#listen(connection)).catch(() => {});
      if (!this.#closed) await this.#pause.wait(RECONNECT_MS);
    }
  }

  /** Always rejects in the end, so that the pool drops the connection instead of reusing it. */
  #listen(connection: Connection): Promise<never> {
    return new Promise((_, reject) => {
      this.#hangUp = () => reject(new Error('The log is closed.'));
      if (this.#closed) return this.#hangUp();
      connection.client.on('error', reject).on('end', reject);
      connection.client.on('notification', ({ payload }) => {
        for (const [onAppend, notice] of this.#subscribers) if (notice === payload) onAppend();
      });
      // Anything may have been appended while nobody listened.
      connection.query(`listen ${CHANNEL}`).then(() => this.#subscribers.forEach((_, onAppend) => onAppend()), reject);
    });
  }
}
