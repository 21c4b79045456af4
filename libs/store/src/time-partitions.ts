import type { Connection, Database } from './database';
import { lockUntilCommit } from './locks';

const DAY_MS = 86_400_000;
const WEEK_MS = 7 * DAY_MS;
const FIRST_MONDAY_MS = 4 * DAY_MS;
const YEAR_2000_MS = Date.UTC(2000, 0, 1);
/** How stale a partition's `written_at` may get. Retention is never this short. */
const TOUCH_EVERY_MS = 60_000;

export type PartitionedTable = 'user_events' | 'user_activity_summary';

export const partitionsLock = (table: PartitionedTable): string => `partitions/${table}`;

interface Range {
  from: number;
  to: number;
}

/** Makes the partitions of a table as rows need them, and notes when each was last written to. */
export class TimePartitions {
  #known: Range[] = [];
  #knownSince = 0;

  constructor(
    private readonly database: Database,
    private readonly table: PartitionedTable,
    private readonly retentionMs = Infinity,
  ) {}

  /** Call it before the transaction that writes rows with these times. */
  async cover(times: Iterable<number>): Promise<void> {
    if (Date.now() - this.#knownSince > TOUCH_EVERY_MS) [this.#known, this.#knownSince] = [[], Date.now()];
    let range: Range | undefined;
    for (const time of times) {
      if (range && holds(range, time)) continue;
      range = this.#known.find((known) => holds(known, time));
      if (range) continue;
      range = await this.database.transaction((connection) => this.#claim(connection, time));
      this.#known.push(range);
    }
  }

  async #claim(connection: Connection, time: number): Promise<Range> {
    await lockUntilCommit(connection, this.database.schema, partitionsLock(this.table));
    const [existing] = await connection.query<Range>(
      `update spikewatch_partitions set written_at = now() where parent = $1 and from_ms <= $2 and to_ms > $2
       returning from_ms as from, to_ms as to`,
      [this.table, time],
    );
    if (existing) return existing;

    const wanted = rangeFor(time, this.retentionMs);
    const [range] = await connection.query<Range>(
      `select greatest($3, max(to_ms) filter (where to_ms <= $2)) as from,
              least($4, min(from_ms) filter (where from_ms > $2)) as to
       from spikewatch_partitions where parent = $1`,
      [this.table, time, wanted.from, wanted.to],
    );
    const from = Number.isFinite(range.from) ? new Date(range.from).toISOString() : undefined;
    const name = `${this.table}_${from?.slice(0, 10).replaceAll('-', '') ?? 'early'}`;
    // Attaching takes a weaker lock than "partition of", so other writers and readers carry on.
    await connection.query(
      `create table ${name} (like ${this.table} including defaults) ${this.table === 'user_events' ? '' : bySize(name)};
       alter table ${this.table} attach partition ${name}
         for values from (${from ? `'${from}'` : 'minvalue'}) to ('${new Date(range.to).toISOString()}')`,
    );
    await connection.query('insert into spikewatch_partitions (name, parent, from_ms, to_ms) values ($1, $2, $3, $4)', [
      name,
      this.table,
      range.from,
      range.to,
    ]);
    return range;
  }
}

/** Most rows are of the shortest window, and a query of minute counts need not read them. */
const bySize = (name: string): string =>
  `partition by range (window_seconds);
   create table ${name}_seconds partition of ${name} for values from (minvalue) to (60);
   create table ${name}_minutes partition of ${name} for values from (60) to (maxvalue)`;

const holds = ({ from, to }: Range, time: number): boolean => time >= from && time < to;

/** Old times get wide partitions, so that scattered timestamps cannot make thousands of tables. */
function rangeFor(time: number, retentionMs: number): Range {
  if (time < YEAR_2000_MS) return { from: -Infinity, to: YEAR_2000_MS };
  const ageMs = Date.now() - time;
  if (ageMs > 366 * DAY_MS) {
    const year = new Date(time).getUTCFullYear();
    return { from: Date.UTC(year, 0, 1), to: Date.UTC(year + 1, 0, 1) };
  }
  // Partitions are dropped whole, so a short retention needs short ones.
  const width = Math.max(retentionMs, ageMs) < 62 * DAY_MS ? DAY_MS : WEEK_MS;
  const from = Math.floor((time - FIRST_MONDAY_MS) / width) * width + FIRST_MONDAY_MS;
  return { from, to: from + width };
}
