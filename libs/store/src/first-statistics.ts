import type { Queryable } from './database';

const LOOK_EVERY_ROWS = 200_000;

/**
 * With no statistics, Postgres reads a whole partition to find one user. Autovacuum makes them in time for live
 * traffic, but a backlog can pour in millions of rows first.
 */
export class FirstStatistics {
  #rows = 0;
  #isLooking = false;

  constructor(private readonly database: Queryable) {}

  /** Never rejects: what fails is tried again after more rows, or left to autovacuum. */
  async afterRows(rows: number): Promise<void> {
    if ((this.#rows += rows) < LOOK_EVERY_ROWS || this.#isLooking) return;
    [this.#rows, this.#isLooking] = [0, true];
    await this.#analyseNew().catch(() => {});
    this.#isLooking = false;
  }

  async #analyseNew(): Promise<void> {
    const partitions = await this.database.query<{ name: string }>(
      `select relid::text as name
       from unnest('{user_events, user_activity_summary}'::regclass[]) parent, pg_partition_tree(parent)
       where isleaf and pg_relation_size(relid) > 1000000
         and coalesce(pg_stat_get_last_analyze_time(relid), pg_stat_get_last_autoanalyze_time(relid)) is null`,
    );
    for (const { name } of partitions) await this.database.query(`analyze (skip_locked) ${name}`);
  }
}
