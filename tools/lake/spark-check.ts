// npm run lake:spark: kills the lake's writer in the middle of a write and of a compaction, and has real Spark read it.
import { deepStrictEqual } from 'node:assert';
import { execFileSync } from 'node:child_process';
import { existsSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { EVENTS, INCIDENTS, type Source } from '@spikewatch/lake';
import { eventually, TestLake } from '@spikewatch/testing';
import { startPostgres } from '../servers';
import { PYSPARK, runSpark } from './spark';

const BATCH_ROWS = 30_000;
const MOST_BATCHES = 60;
const SPARK_TYPES: Record<string, string> = {
  text: 'string',
  jsonb: 'string',
  'timestamp with time zone': 'timestamp',
  integer: 'int',
  bigint: 'bigint',
  'double precision': 'double',
  boolean: 'boolean',
};

/** What the writer is in the middle of, by its scratch folders: a copy has a page of CSV, and a compaction has none. */
function workUnderWay({ lake }: TestLake, leftovers: string[]): 'write' | 'compaction' | undefined {
  for (const folder of scratchFolders(lake.path).filter((one) => !leftovers.includes(one))) {
    try {
      const isWriting = readdirSync(folder, { recursive: true }).some((name) => String(name).endsWith('.part'));
      if (isWriting) return existsSync(join(folder, '0.csv')) ? 'write' : 'compaction';
    } catch {
      // It has just finished.
    }
  }
  return undefined;
}

function scratchFolders(lakePath: string): string[] {
  const versions = join(lakePath, '.versions', 'events');
  return readdirSync(versions).flatMap((name) => (name.endsWith('.scratch') ? [join(versions, name)] : []));
}

async function addRows({ pipeline }: TestLake): Promise<void> {
  await pipeline.query(
    `insert into user_events (user_id, event_timestamp, event_type, event_id, attributes)
     select 'user ' || n % 999, timestamptz '2025-01-01' + random() * interval '80 days', 'view', gen_random_uuid(), '{"n": 1}'
     from generate_series(1, ${BATCH_ROWS}) as n;
     update incidents set ended_at = now() where ended_at is null;
     insert into incidents (id, started_at, severity, reason, kind, window_seconds, window_start, event_count,
       expected_count, limit_count, z_score, late, detected_at)
     values (gen_random_uuid(), now(), 'low', 'planted', 'burst', 5, now(), 9, 1, 2, 8, false, now())`,
  );
}

/** Keeps rows coming until the writer is caught at this work, and kills it there. */
async function killDuring(bench: TestLake, work: 'write' | 'compaction'): Promise<void> {
  const leftovers = scratchFolders(bench.lake.path);
  const writer = await bench.pipeline.start('aggregator');
  for (let batch = 0; batch < MOST_BATCHES; batch++) {
    await addRows(bench);
    for (const until = Date.now() + 1000; Date.now() < until; await sleep(1)) {
      if (workUnderWay(bench, leftovers) !== work) continue;
      // Held still first, to be sure of what the kill interrupts.
      writer.kill('SIGSTOP');
      await sleep(100);
      const isCaught = workUnderWay(bench, leftovers) === work;
      writer.kill(isCaught ? 'SIGKILL' : 'SIGCONT');
      if (isCaught) return void (await writer.exited);
    }
  }
  throw new Error(`The writer was never seen in a ${work}.\n${writer.output()}`);
}

/** What Spark must find in a table of the lake, given how far the lake says it has got. */
async function expectedOf({ lake, pipeline }: TestLake, { name, postgres, columns, writtenAt, happenedAt }: Source) {
  const through = new Date((await lake.table(name).current())?.copied?.through ?? 0);
  const months = await pipeline.query<{ month: string; count: number; newest: number }>(
    `select to_char(${happenedAt}, 'YYYY-MM-01') as month, count(*), (extract(epoch from max(${happenedAt})) * 1e6)::bigint as newest
     from ${postgres} where ${writtenAt} <= $1 group by 1`,
    [through],
  );
  const types = await pipeline.query<{ column_name: string; data_type: string }>(
    'select column_name, data_type from information_schema.columns where table_name = $1 and column_name = any($2)',
    [postgres, Object.keys(columns)],
  );
  return {
    types: { ...Object.fromEntries(types.map((one) => [one.column_name, SPARK_TYPES[one.data_type]])), month: 'date' },
    keys: months.reduce((sum, { count }) => sum + count, 0),
    newest: Math.max(...months.map(({ newest }) => newest)),
    months: Object.fromEntries(months.map(({ month, count }) => [month, count])),
  };
}

async function check(bench: TestLake): Promise<void> {
  const cases: { title: string; path: string; expected: { keys: number } }[] = [];
  // Each state is copied as it lies, links and leftovers included, so that Spark has to start only once.
  const keep = async (title: string, source: Source) => {
    const copy = join(bench.folder, `state-${cases.length}`);
    execFileSync('cp', ['-a', bench.lake.path, copy]);
    cases.push({
      title: `${source.name} ${title}`,
      path: join(copy, source.name),
      expected: await expectedOf(bench, source),
    });
  };
  await bench.store([{ user: 'first', at: '2025-01-01T00:00:00Z' }]);
  await bench.pipeline.query(`update user_events set event_id = 'first'`);
  await bench.catchUp();
  for (const work of ['write', 'compaction'] as const) {
    await killDuring(bench, work);
    await keep(`after kill -9 during a ${work}`, EVENTS);
  }

  await bench.pipeline.start('aggregator');
  const [{ count }] = await bench.pipeline.query<{ count: number }>('select count(*) from user_events');
  await eventually(async () => {
    deepStrictEqual(await bench.rows('select count(*)::integer as count from events'), [{ count }]);
    const incidents = 'select count(*)::integer as count, count(ended_at)::integer as ended from incidents';
    deepStrictEqual(await bench.rows(incidents), await bench.pipeline.query(incidents));
  });
  await bench.pipeline.stop();
  for (const source of [EVENTS, INCIDENTS]) await keep('after a restart', source);

  const found = await runSpark<object[]>('describe.py', { tables: cases.map(({ path }) => path) }, bench.folder);
  for (const [index, { title, expected }] of cases.entries()) {
    deepStrictEqual(found[index], expected);
    console.log(`ok  ${title}: Spark ${PYSPARK} reads ${expected.keys} rows, with the types and months of Postgres`);
  }
}

async function main(): Promise<void> {
  const postgres = process.env.TEST_DATABASE_URL ? undefined : await startPostgres();
  process.env.TEST_DATABASE_URL ||= postgres?.url;
  const bench = await TestLake.create();
  try {
    await check(bench);
  } finally {
    await bench.close();
    await postgres?.dispose();
  }
}

void main();
