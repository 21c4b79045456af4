import type { Connection } from './database';

/** Waits for a lock that this installation alone uses, and holds it to the end of the transaction. */
export async function lockUntilCommit(connection: Connection, schema: string, name: string): Promise<void> {
  await connection.query('select pg_advisory_xact_lock(hashtextextended($1, 0))', [`spikewatch/${schema}/${name}`]);
}
