import { createWriteStream } from 'node:fs';
import { join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import type { Database } from '@spikewatch/store';
import { to as copyTo } from 'pg-copy-streams';
import { type Engine, pathLiteral } from './engine';
import { horizonOf, Pager, setUpReading, writtenBetween } from './horizon';
import { shapeOf, type Source } from './own-tables';
import { filesWhere, scan, stage, swapped } from './parquet';
import type { Table, Version } from './table';

/** Tells one database from another, so that two never share a lake. */
export async function installationId(database: Database): Promise<string> {
  return (await database.query<{ installation: string }>('select installation from spikewatch_lake'))[0].installation;
}

export interface Progress {
  rows: number;
  /** Every row written up to this time is in the lake. */
  through: number;
  hasMore: boolean;
}

/**
 * Copies one Postgres table to the lake. How far it has got is published together with the rows, so a crash at any
 * moment neither loses nor repeats one.
 */
export class Copier {
  readonly #pager: Pager;
  /** Time with no rows is passed over without a new version. */
  #passed?: { folder: string; through: number };

  constructor(
    private readonly database: Database,
    readonly source: Source,
    private readonly table: Table,
  ) {
    this.#pager = new Pager(source);
  }

  async copyPage(engine: Engine): Promise<Progress> {
    const { database, source, table } = this;
    const installation = await installationId(database);
    const base = await this.#baseOf(installation);
    const after = this.#passed?.folder === base.folder ? this.#passed.through : (base.copied?.through ?? 0);
    const horizon = await horizonOf(database, source);
    if (horizon <= after) return { rows: 0, through: after, hasMore: false };

    return table.withScratch(async (scratch) => {
      const csv = join(scratch, 'page.csv');
      const { rows, through } = await this.#fetch(csv, after, horizon);
      if (rows === 0) this.#passed = { folder: base.folder, through };
      else await this.#store(engine, scratch, csv, base, { installation, through });
      return { rows, through, hasMore: through < horizon };
    });
  }

  async #baseOf(installation: string): Promise<Version> {
    const base = await this.table.current();
    if (!base) {
      await this.table.replace(base, { ...shapeOf(this.source), files: [], copied: { installation, through: 0 } });
      return this.#baseOf(installation);
    }
    if (base.copied?.installation !== installation) {
      throw new Error(`${this.table.path} was copied from another database. Give this one a LAKE_PATH of its own`);
    }
    return base;
  }

  /** As bytes, straight to a file: no row becomes a JavaScript value. */
  #fetch(csv: string, after: number, horizon: number) {
    const { postgres, columns } = this.source;
    return this.database.transaction(async (connection) => {
      await setUpReading(connection);
      const through = await this.#pager.end(connection, after, horizon);
      const query = `select ${Object.keys(columns)} from ${postgres} where ${writtenBetween(this.source, after, through)}`;
      const copy = connection.client.query(copyTo(`copy (${query}) to stdout (format csv)`));
      await pipeline(copy, createWriteStream(csv, { highWaterMark: 1 << 20 }));
      return { rows: copy.rowCount, through };
    });
  }

  async #store(engine: Engine, scratch: string, csv: string, base: Version, copied: Version['copied']): Promise<void> {
    const { columns, happenedAt, key } = this.source;
    const fresh = `select *, date_trunc('month', make_timestamp(epoch_us(${happenedAt})))::date as month
      from read_csv(${pathLiteral(csv)}, columns = {${Object.entries(columns).map(([name, type]) => `${name}: '${type}'`)}},
        auto_detect = false, header = false, delim = ',', quote = '"', escape = '"', new_line = '\\n',
        allow_quoted_nulls = false, parallel = false, hive_partitioning = false,
        max_line_size = 8388608, buffer_size = 16777216)`;
    const isChanged = `${key} in (select ${key} from (${fresh}))`;
    const stale = key ? await filesWhere(engine, base, isChanged) : [];
    const query = stale.length > 0 ? `${fresh} union all from (${scan(base, stale)}) where not ${isChanged}` : fresh;
    const { files } = await stage(engine, scratch, base, query);
    await this.table.replace(base, { ...swapped(base, stale, files), copied });
  }
}
