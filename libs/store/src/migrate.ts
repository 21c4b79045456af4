import type { Connection, Database } from './database';
import { FatalError } from './errors';
import { lockUntilCommit } from './locks';
import { MIGRATIONS } from './migrations';

/** Brings the tables up to date, all or nothing, and returns how many steps that took. Safe to run twice at once. */
export function migrateTables(database: Database, migrations = MIGRATIONS): Promise<number> {
  return database.transaction(async (connection) => {
    const { schema } = database;
    await refuseOldServer(connection);
    await lockUntilCommit(connection, schema, 'migrate');
    const version = await currentVersion(connection, schema);
    if (version > migrations.length) {
      throw new FatalError(
        `The tables in the schema "${schema}" are at version ${version}, but this Spikewatch knows only ` +
          `${migrations.length}. Run the newer Spikewatch that made them.`,
      );
    }
    const pending = migrations.slice(version);
    await refuseOthersTables(connection, schema, pending);
    for (const [index, sql] of pending.entries()) {
      await connection.query(sql);
      await connection.query('insert into spikewatch_migrations (version) values ($1)', [version + index + 1]);
    }
    return pending.length;
  });
}

async function refuseOldServer(connection: Connection): Promise<void> {
  const [{ major }] = await connection.query<{ major: number }>(
    `select current_setting('server_version_num')::integer / 10000 as major`,
  );
  if (major < 14) throw new FatalError(`Spikewatch needs Postgres 14 or newer, but the server is version ${major}.`);
}

async function currentVersion(connection: Connection, schema: string): Promise<number> {
  // "if not exists" would ask for the right to create, even when there is nothing to create.
  const [found] = await connection.query<{ has_schema: boolean; has_table: boolean }>(
    `select exists (select from pg_namespace where nspname = $1) as has_schema,
            exists (select from pg_tables where schemaname = $1 and tablename = 'spikewatch_migrations') as has_table`,
    [schema],
  );
  if (!found.has_schema) await connection.query(`create schema ${connection.client.escapeIdentifier(schema)}`);
  if (!found.has_table) {
    await connection.query(
      'create table spikewatch_migrations (version integer primary key, applied_at timestamptz not null default now())',
    );
  }
  const [{ version }] = await connection.query<{ version: number }>(
    'select coalesce(max(version), 0) as version from spikewatch_migrations',
  );
  return version;
}

async function refuseOthersTables(connection: Connection, schema: string, pending: readonly string[]): Promise<void> {
  const names = pending.flatMap((sql) => [...sql.matchAll(/create (?:table|view) (\w+)/g)].map(([, name]) => name));
  const taken = await connection.query<{ relname: string }>(
    `select relname from pg_class join pg_namespace on pg_namespace.oid = relnamespace
     where nspname = $1 and relname = any($2) order by relname`,
    [schema, names],
  );
  if (taken.length === 0) return;
  throw new FatalError(
    `The schema "${schema}" already has ${taken.map(({ relname }) => relname).join(', ')}, which Spikewatch did not ` +
      'make. Nothing was changed. Set POSTGRES_SCHEMA to a schema of its own, such as POSTGRES_SCHEMA=spikewatch.',
  );
}
