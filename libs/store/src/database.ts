import { Pool, type PoolClient, type PoolConfig, type QueryResultRow, TypeOverrides, types } from 'pg';

export interface Queryable {
  query<Row extends QueryResultRow = QueryResultRow>(sql: string, values?: unknown[]): Promise<Row[]>;
}

/** One connection, held for a transaction or for a session's locks and notifications. */
export interface Connection extends Queryable {
  readonly client: PoolClient;
}

export interface DatabaseOptions {
  connection: PoolConfig;
  schema: string;
}

// Counts and offsets stay far below 2^53.
const parsers = new TypeOverrides();
parsers.setTypeParser(types.builtins.INT8, Number);

/** A pool whose connections see Spikewatch's schema, so SQL names its tables bare. */
export class Database implements Queryable {
  readonly schema: string;
  readonly #pool: Pool;
  readonly #ready = new WeakSet<PoolClient>();

  constructor({ connection, schema }: DatabaseOptions) {
    this.schema = schema;
    this.#pool = new Pool({
      max: 24,
      application_name: 'spikewatch',
      connectionTimeoutMillis: 10_000,
      keepAlive: true,
      keepAliveInitialDelayMillis: 10_000,
      ...connection,
      types: parsers,
    });
    // A lost connection fails its query; unheard, it would also end the process.
    this.#pool.on('error', () => {});
    this.#pool.on('connect', (client) => client.on('error', () => {}));
  }

  query<Row extends QueryResultRow = QueryResultRow>(sql: string, values?: unknown[]): Promise<Row[]> {
    return this.session((connection) => connection.query<Row>(sql, values));
  }

  /** If this rejects during COMMIT, the work may have been committed all the same. */
  transaction<T>(work: (connection: Connection) => Promise<T>): Promise<T> {
    return this.session(async (connection) => {
      await connection.query('begin');
      const result = await work(connection);
      await connection.query('commit');
      return result;
    });
  }

  /** After a failure the connection is closed, not reused, which also rolls back and frees its locks. */
  async session<T>(work: (connection: Connection) => Promise<T>): Promise<T> {
    const client = await this.#pool.connect();
    try {
      if (!this.#ready.has(client)) {
        await client.query(
          `set search_path = ${client.escapeIdentifier(this.schema)}; set timezone = 'UTC'; set jit = off`,
        );
        this.#ready.add(client);
      }
      const result = await work({ client, query: async (sql, values) => (await client.query(sql, values)).rows });
      client.release();
      return result;
    } catch (error) {
      client.release(true);
      throw error;
    }
  }

  close(): Promise<void> {
    return this.#pool.end();
  }
}
