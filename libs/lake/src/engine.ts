import { randomUUID } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { DuckDBAppender, DuckDBConnection, DuckDBInstance, DuckDBValue } from '@duckdb/node-api';

export type Parameters = Record<string, DuckDBValue>;

export interface Column {
  name: string;
  type: string;
}

export interface EngineOptions {
  memory: string;
  /** By default, one for each core. */
  threads?: number;
  /** A folder to make for what does not fit in memory. */
  spillTo?: string;
}

export const identifier = (name: string): string => `"${name.replaceAll('"', '""')}"`;
export const literal = (text: string): string => `'${text.replaceAll("'", "''")}'`;
/** DuckDB takes every path that it reads for a pattern. */
export const pathLiteral = (path: string): string => literal(path.replace(/[[*?]/g, '[$&]'));

/** The folder is beside this file in the source, and beside the bundle in dist/. */
export const sqlFile = (name: string): string => readFileSync(join(__dirname, 'sql', `${name}.sql`), 'utf8');

/** DuckDB, which works on threads of its own. Its library is loaded when the first engine opens. */
export class Engine {
  private constructor(
    private readonly instance: DuckDBInstance,
    readonly connection: DuckDBConnection,
  ) {}

  static async open({ memory, threads, spillTo }: EngineOptions): Promise<Engine> {
    const { DuckDBInstance } = await import('@duckdb/node-api');
    const instance = await DuckDBInstance.create(':memory:', {
      // Parquet, JSON and time zones are built in.
      autoinstall_known_extensions: 'false',
      autoload_known_extensions: 'false',
      memory_limit: memory,
      temp_directory: spillTo ?? join(tmpdir(), `spikewatch-${randomUUID()}`),
      ...(threads && { threads: String(threads) }),
    });
    const engine = new Engine(instance, await instance.connect());
    await engine.run(`set timezone = 'UTC'; set calendar = 'gregorian'; set enable_external_file_cache = false`);
    return engine;
  }

  async run(sql: string, parameters?: Parameters): Promise<void> {
    await this.connection.run(sql, parameters);
  }

  /** Dates and 64-bit numbers come as text. */
  async rows<Row>(sql: string, parameters?: Parameters): Promise<Row[]> {
    return (await this.connection.runAndReadAll(sql, parameters)).getRowObjectsJson() as Row[];
  }

  /** The value of a query that gives one number. */
  async number(sql: string, parameters?: Parameters): Promise<number> {
    return Number((await this.connection.runAndReadAll(sql, parameters)).getRowsJson()[0][0]);
  }

  columnsOf(query: string, parameters?: Parameters): Promise<Column[]> {
    return this.rows(`select column_name as name, column_type as type from (describe ${query}\n)`, parameters);
  }

  /** Makes a table, and lets `fill` append its rows. They may come from a query that is still running. */
  async load(
    table: string,
    columns: Column[],
    fill: (appender: DuckDBAppender) => void | Promise<void>,
  ): Promise<void> {
    const connection = await this.instance.connect();
    try {
      await connection.run(`create table ${table} (${columns.map(({ name, type }) => `${identifier(name)} ${type}`)})`);
      const appender = await connection.createAppender(table);
      await fill(appender);
      appender.closeSync();
    } finally {
      connection.closeSync();
    }
  }

  close(): void {
    this.connection.closeSync();
    this.instance.closeSync();
  }
}
