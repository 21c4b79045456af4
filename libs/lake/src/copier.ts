import type { Database } from '@spikewatch/store';
import { to as copyTo } from 'pg-copy-streams';
import { type Engine, pathLiteral } from './engine';
import { horizonOf, Pager, setUpReading, writtenBetween } from './horizon';
import { shapeOf, type Source } from './own-tables';
import { filesWhere, rewritten, stage } from './parquet';
import { spoolCsv } from './spool';
import type { Contents, Table, Version } from './table';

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
      const { pieces, rows, through } = await this.#fetch(scratch, after, horizon);
      if (pieces.length === 0) this.#passed = { folder: base.folder, through };
      else
        await table.replace(base, {
          ...(await this.#with(pieces, engine, scratch, base)),
          copied: { installation, through },
        });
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

  /** As bytes, straight to files: no row becomes a JavaScript value. */
  #fetch(scratch: string, after: number, horizon: number) {
    const { postgres, columns } = this.source;
    return this.database.transaction(async (connection) => {
      await setUpReading(connection);
      const through = await this.#pager.end(connection, after, horizon);
      const query = `select ${Object.keys(columns)} from ${postgres} where ${writtenBetween(this.source, after, through)}`;
      const copy = connection.client.query(copyTo(`copy (${query}) to stdout (format csv)`));
      const pieces = await spoolCsv(copy, scratch);
      return { pieces, rows: copy.rowCount, through };
    });
  }

  /** The contents with these rows added, and without earlier copies of them. */
  async #with(pieces: string[], engine: Engine, scratch: string, base: Version): Promise<Contents> {
    const { columns, happenedAt, key } = this.source;
    const rowsOf = (paths: string[]) =>
      `select *, date_trunc('month', make_timestamp(epoch_us(${happenedAt})))::date as month
       from read_csv([${paths.map(pathLiteral)}], columns = {${Object.entries(columns).map(([name, type]) => `${name}: '${type}'`)}},
         auto_detect = false, header = false, delim = ',', quote = '"', escape = '"', new_line = '\\n',
         allow_quoted_nulls = false, parallel = false, hive_partitioning = false,
         max_line_size = 8388608, buffer_size = 16777216)`;
    const isStale = `${key} in (select ${key} from (${rowsOf(pieces)}))`;
    const stale = key ? await filesWhere(engine, base, isStale) : [];
    const contents = await rewritten(engine, scratch, base, stale, `not ${isStale}`);
    for (const piece of pieces) contents.files.push(...(await stage(engine, scratch, base, rowsOf([piece]))).files);
    return contents;
  }
}
