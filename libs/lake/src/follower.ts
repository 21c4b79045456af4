import { join } from 'node:path';
import { type Database, followErasures, registerFollower } from '@spikewatch/store';
import { compact } from './compact';
import { Copier, type Progress } from './copier';
import { Engine } from './engine';
import { eraseUser, FOLLOWER_NAME } from './erase';
import { summariseNewEvents } from './horizon';
import { Lake } from './lake';
import { EVENTS, type Source, SOURCES } from './own-tables';
import type { LakeOptions } from './settings';

const COMPACT_FOR_MS = 3000;
const TIDY_EVERY_MS = 10_000;

/** Keeps the lake in step with Postgres. Two at once only waste each other's work. */
export class LakeFollower {
  readonly #lake: Lake;
  readonly #copiers: Copier[];
  #tidiedAt = 0;

  constructor(
    private readonly database: Database,
    private readonly options: LakeOptions,
    private readonly onProgress: (table: Source['name'], progress: Progress) => void = () => {},
  ) {
    this.#lake = new Lake(options);
    this.#copiers = SOURCES.map((source) => new Copier(database, source, this.#lake.table(source.name)));
  }

  /** Copies a page of each table, erases, and compacts a little. Returns whether there is more to do at once. */
  async round(stop?: AbortSignal): Promise<boolean> {
    await registerFollower(this.database, FOLLOWER_NAME);
    await this.#tidy();
    return this.#lake.table(EVENTS.name).withScratch(async (scratch) => {
      // A new one each round, so that its memory goes back. One thread leaves the other cores to the stages.
      const engine = await Engine.open({ memory: this.options.memory, threads: 1, spillTo: join(scratch, 'spill') });
      const interrupt = () => engine.connection.interrupt();
      stop?.addEventListener('abort', interrupt);
      try {
        return await this.#work(engine);
      } finally {
        stop?.removeEventListener('abort', interrupt);
        engine.close();
      }
    });
  }

  async #work(engine: Engine): Promise<boolean> {
    const { database } = this;
    let hasMore = false;
    const failures: unknown[] = [];
    // One step's trouble must not keep the others from their turn.
    const step = (work: () => Promise<boolean | void>) =>
      work().then(
        (more) => (hasMore ||= more === true),
        (error: unknown) => failures.push(error),
      );
    for (const copier of this.#copiers) await step(() => this.#copy(engine, copier));
    for (const { name } of SOURCES) await step(() => this.#compact(engine, name));
    await step(() =>
      followErasures(database, FOLLOWER_NAME, (userId) => eraseUser(database, this.#lake, engine, userId)),
    );
    if (failures.length > 0) throw failures[0];
    return hasMore;
  }

  async #copy(engine: Engine, copier: Copier): Promise<boolean> {
    const progress = await copier.copyPage(engine);
    if (copier.source === EVENTS) {
      await this.database.query('update spikewatch_lake set events_copied_through = $1', [new Date(progress.through)]);
    }
    this.onProgress(copier.source.name, progress);
    return progress.hasMore;
  }

  async #compact(engine: Engine, name: string): Promise<void> {
    const deadline = Date.now() + COMPACT_FOR_MS;
    while ((await compact(engine, this.#lake.table(name))) && Date.now() < deadline);
  }

  async #tidy(): Promise<void> {
    if (Date.now() - this.#tidiedAt < TIDY_EVERY_MS) return;
    for (const table of await this.#lake.tables()) await table.sweep(this.#lake.keepVersionsMs);
    await summariseNewEvents(this.database);
    this.#tidiedAt = Date.now();
  }
}
