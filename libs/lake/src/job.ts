import { createReadStream } from 'node:fs';
import { join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import type { Connection, Database } from '@spikewatch/store';
import { from as copyFrom } from 'pg-copy-streams';
import { type Engine, type EngineOptions, literal, type Parameters, sqlFile } from './engine';
import { RequestError } from './errors';
import type { Lake } from './lake';
import { LOADED_TABLES } from './own-tables';
import { scan, stage } from './parquet';
import type { Contents } from './table';

/** Held by a job, and by an erasure, so that a job cannot bring back a user who was forgotten while it ran. */
export const JOB_LOCK = `hashtextextended('spikewatch/' || current_schema() || '/lake job', 0)`;

export interface JobOptions extends EngineOptions {
  /** UTC dates, both included. By default, those of the oldest and the newest event. */
  from?: string;
  to?: string;
}

/** Builds tables from the events of a range of dates. Nothing shows until all of them are built. */
export class Job {
  readonly rows: Record<string, number> = {};
  readonly #built = new Map<string, Contents>();

  private constructor(
    readonly engine: Engine,
    readonly scratch: string,
    readonly range: { from_date: string; to_date: string },
  ) {}

  /** With no database, the results go to the lake alone. */
  static async run<T>(
    lake: Lake,
    database: Database | undefined,
    options: JobOptions,
    work: (job: Job) => Promise<T>,
  ): Promise<T> {
    // An erasure sweeps the scratch folders of this table, so a crashed job leaves no user behind.
    const run = (connection?: Connection) =>
      lake.table('user_profiles').withScratch((scratch) =>
        lake.read({ ...options, spillTo: join(scratch, 'spill') }, async ({ engine }) => {
          await engine.run(sqlFile('spark_functions'));
          const job = new Job(engine, scratch, await rangeOf(engine, options));
          const result = await work(job);
          await job.#publish(lake, connection);
          return result;
        }),
      );
    if (!database) return run();
    return database.session(async (connection) => {
      await connection.query(`select pg_advisory_lock(${JOB_LOCK})`);
      const result = await run(connection);
      await connection.query(`select pg_advisory_unlock(${JOB_LOCK})`);
      return result;
    });
  }

  /** Runs the SQL file of this name. Later queries see its result as a table. */
  async build(name: string, parameters: Parameters = {}): Promise<void> {
    const query = sqlFile(name);
    const used = Object.entries({ ...this.range, ...parameters }).filter(([key]) => query.includes(`$${key}`));
    const values = Object.fromEntries(used);
    const shape = { columns: await this.engine.columnsOf(query, values), partitionBy: [] };
    const { rows, files } = await stage(this.engine, this.scratch, shape, query, values);
    await this.engine.run(`create or replace view ${name} as ${scan({ ...shape, files, folder: this.scratch })}`);
    this.#built.set(name, { ...shape, files });
    this.rows[name] = rows;
  }

  /** Postgres commits last, and its readers see the old rows until then. */
  async #publish(lake: Lake, connection?: Connection): Promise<void> {
    await connection?.query('begin');
    for (const name of LOADED_TABLES) {
      const contents = this.#built.get(name);
      if (!connection || !contents) continue;
      const csv = join(this.scratch, `${name}.csv`);
      await this.engine.run(`copy (from ${name} order by user_id) to ${literal(csv)} (format csv, header false)`);
      await connection.query(`delete from ${name}`);
      const copy = copyFrom(`copy ${name} (${contents.columns.map((column) => column.name)}) from stdin (format csv)`);
      await pipeline(createReadStream(csv), connection.client.query(copy));
    }
    for (const [name, contents] of this.#built) {
      await lake.table(name).publish(() => contents);
      await lake.table(name).sweep(lake.keepVersionsMs);
    }
    await connection?.query('commit');
  }
}

/** A JSON pointer to an attribute, from its dotted path. */
export const attributePointer = (path: string): string =>
  `/${path.replaceAll('~', '~0').replaceAll('/', '~1').replaceAll('.', '/')}`;

async function rangeOf(engine: Engine, { from, to }: JobOptions) {
  if (from && to && from > to) throw new RequestError(`--from ${from} is after --to ${to}.`);
  const [{ first, last }] = await engine.rows<{ first: string | null; last: string }>(
    `select min(event_timestamp)::date as first, max(event_timestamp)::date as last from events
     where event_timestamp >= $first::date and event_timestamp < $last::date + 1`,
    { first: from ?? '0001-01-01', last: to ?? '9999-01-01' },
  );
  if (!first) throw new Error(`The lake has no events${from || to ? ' on those dates' : ' yet'}. Nothing was changed.`);
  return { from_date: from ?? first, to_date: to ?? last };
}
