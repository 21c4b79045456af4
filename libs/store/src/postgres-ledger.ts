import type { StateChange } from '@spikewatch/windows';
import type { Connection, Database, Queryable } from './database';
import { FatalError } from './errors';
import { type BatchSummary, type Claim, type Commit, FencedError, type Ledger, type StagePosition } from './ledger';
import { lockUntilCommit } from './locks';
import { applicationName, WORKER_IS_ALIVE } from './workers';

/** The version of what stages save in spikewatch_state. */
export const STATE_VERSION = 1;
const LOAD_PAGE_BYTES = 16 << 20;
const CHUNKS_PER_INSERT = 1000;

const POSITION = `stage, partition, topic, topic_id as "topicId", generation, next_offset as "nextOffset", epoch, owner,
  halted, status, totals`;

export class PostgresLedger implements Ledger {
  constructor(private readonly database: Database) {}

  positions<Status>(stage: string): Promise<StagePosition<Status>[]> {
    return this.database.query(`select ${POSITION} from spikewatch_positions where stage = $1 order by partition`, [
      stage,
    ]);
  }

  begin(stage: string, topic: { name: string; id: string }, offsets: number[]): Promise<void> {
    return this.database.transaction(async (connection) => {
      await lockUntilCommit(connection, this.database.schema, 'positions');
      await connection.query(
        `insert into spikewatch_positions (stage, partition, topic, topic_id, generation, next_offset)
         select $1, ordinality - 1, $2, $3,
                (select coalesce(max(generation), 0) from spikewatch_positions where stage = $1), first
         from unnest($4::bigint[]) with ordinality as first
         where ordinality > (select count(*) from spikewatch_positions where stage = $1)
           and not exists (select from spikewatch_positions where stage = $1 and topic_id <> $3)`,
        [stage, topic.name, topic.id, offsets],
      );
    });
  }

  async claim(stage: string, partition: number, worker: string): Promise<Claim | undefined> {
    // A frozen owner may be in the middle of a transaction, and would hold its locks for as long as it sleeps.
    await this.database.query(
      `select pg_terminate_backend(pid) from pg_stat_activity, spikewatch_positions p, spikewatch_workers w
       where p.stage = $1 and p.partition = $2 and w.id = p.owner and w.id <> $3 and not ${WORKER_IS_ALIVE}
         and application_name = $4 || w.id and usename = current_user and xact_start is not null`,
      [stage, partition, worker, applicationName('')],
    );
    const [row] = await this.database.query<StagePosition & { stateVersion: number }>(
      `update spikewatch_positions set epoch = epoch + 1, owner = $3
       where stage = $1 and partition = $2
         and not exists (select from spikewatch_workers w where w.id = owner and w.id <> $3 and ${WORKER_IS_ALIVE})
       returning ${POSITION}, state_version as "stateVersion"`,
      [stage, partition, worker],
    );
    if (!row) return undefined;
    const { stateVersion, ...position } = row;
    if (stateVersion > STATE_VERSION) {
      throw new FatalError(
        `The ${stage}'s saved state is at version ${stateVersion}, but this Spikewatch knows only ${STATE_VERSION}. ` +
          'Run the newer Spikewatch that saved it.',
      );
    }
    return { position, state: await loadState(this.database, stage, partition) };
  }

  commit(claimed: StagePosition, commit: Commit): Promise<void> {
    const { stage, partition, epoch } = claimed;
    return this.database.transaction(async (connection) => {
      // First, so that the row lock keeps a new claim out until this transaction has ended.
      const fenced = await connection.query(
        `update spikewatch_positions
         set next_offset = $4, end_offset = $5, status = $6, totals = $7, state_version = ${STATE_VERSION},
             committed_at = now()
         where stage = $1 and partition = $2 and epoch = $3 returning 1`,
        [stage, partition, epoch, commit.nextOffset, commit.endOffset, JSON.stringify(commit.status), commit.totals],
      );
      if (fenced.length === 0) throw new FencedError(partition);
      await commit.write?.(connection);
      await saveState(connection, claimed, commit.changes);
      if (commit.summary) await saveSummary(connection, claimed, commit.summary, commit.endOffset - commit.nextOffset);
    });
  }

  async release({ stage, partition, epoch }: StagePosition, halted?: string): Promise<void> {
    await this.database.query(
      'update spikewatch_positions set owner = null, halted = $4 where stage = $1 and partition = $2 and epoch = $3',
      [stage, partition, epoch, halted],
    );
  }

  async releaseAllBut(stage: string, worker: string, partitions: number[]): Promise<void> {
    await this.database.query(
      'update spikewatch_positions set owner = null where stage = $1 and owner = $2 and partition <> all($3)',
      [stage, worker, partitions],
    );
  }
}

/** Fences a write that is made between commits. */
export async function checkStillHeld(
  connection: Connection,
  { stage, partition, epoch }: StagePosition,
): Promise<void> {
  const held = await connection.query(
    'select from spikewatch_positions where stage = $1 and partition = $2 and epoch = $3 for share',
    [stage, partition, epoch],
  );
  if (held.length === 0) throw new FencedError(partition);
}

/** A page at a time, because the driver holds each result as hex text. */
export async function loadState(database: Queryable, stage: string, partition: number): Promise<Map<string, Buffer[]>> {
  const pages = await database.query<{ first: number; last: number }>(
    `select min(id) as first, max(id) as last
     from (select id, sum(octet_length(chunk)) over (order by id) / $3 as page
           from spikewatch_state where stage = $1 and partition = $2) chunks
     group by page order by first`,
    [stage, partition, LOAD_PAGE_BYTES],
  );
  const state = new Map<string, Buffer[]>();
  for (const { first, last } of pages) {
    const rows = await database.query<{ key: string; chunk: Buffer }>(
      'select key, chunk from spikewatch_state where stage = $1 and partition = $2 and id between $3 and $4 order by id',
      [stage, partition, first, last],
    );
    for (const { key, chunk } of rows) {
      const chunks = state.get(key);
      if (chunks) chunks.push(chunk);
      else state.set(key, [chunk]);
    }
  }
  return state;
}

async function saveState(connection: Connection, { stage, partition }: StagePosition, changes: StateChange[]) {
  const added = new Map<string, Uint8Array[]>();
  for (const { key, reset, chunks } of changes) added.set(key, [...((!reset && added.get(key)) || []), ...chunks]);
  const resetKeys = changes.filter(({ reset }) => reset).map(({ key }) => key);
  if (resetKeys.length > 0) {
    await connection.query('delete from spikewatch_state where stage = $1 and partition = $2 and key = any($3)', [
      stage,
      partition,
      resetKeys,
    ]);
  }
  // One parameter a chunk: the driver sends those as they are, but an array of them as hex text.
  const rows = [...added].flatMap(([key, chunks]) => chunks.map((chunk) => [key, chunk]));
  while (rows.length > 0) {
    const page = rows.splice(0, CHUNKS_PER_INSERT);
    const tuples = page.map((_, index) => `($1, $2, $${2 * index + 3}, $${2 * index + 4})`);
    await connection.query(`insert into spikewatch_state (stage, partition, key, chunk) values ${tuples.join()}`, [
      stage,
      partition,
      ...page.flat(),
    ]);
  }
}

async function saveSummary(connection: Connection, claimed: StagePosition, summary: BatchSummary, lag: number) {
  const { spanMs, records, processingMs, waitingMs, commitMs, counts } = summary;
  await connection.query(
    `insert into spikewatch_batches
       (stage, partition, worker, span_ms, records, processing_ms, waiting_ms, commit_ms, lag, counts)
     values ($1, $2, $3, $4, $5, $6, $7, $8, $9, $10)`,
    [claimed.stage, claimed.partition, claimed.owner, spanMs, records, processingMs, waitingMs, commitMs, lag, counts],
  );
}
