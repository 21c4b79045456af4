// npm run lake:bench [-- EVENTS]: builds profiles in DuckDB, and with the same SQL in Spark, and compares the two.
import { execFileSync } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { availableParallelism, tmpdir } from 'node:os';
import { join } from 'node:path';
import { EVENTS, JOB_MEMORY, Lake, pathLiteral, PROFILE_TABLES, shapeOf, sqlFile, stage } from '@spikewatch/lake';
import { PYSPARK, runSpark } from './spark';

const TARGET = { events: 48_000_000, ratio: 3, peakBytes: 2e9 };
const [from, to, value] = ['2026-01-01', '2026-03-31', 'price'];

interface Cost {
  seconds: number;
  cpuSeconds: number;
}

function generate(lake: Lake, events: number): Promise<void> {
  const [table, shape] = [lake.table('events'), shapeOf(EVENTS)];
  const query = readFileSync(join(__dirname, 'bench-events.sql'), 'utf8');
  return lake.read({ memory: '2GB' }, ({ engine }) =>
    table.withScratch(async (scratch) => {
      const { files } = await stage(engine, scratch, shape, query, { events });
      await table.replace(undefined, { ...shape, files });
    }),
  );
}

function buildInDuckDb(lake: Lake): Cost & { peakBytes: number } {
  const request = JSON.stringify({ path: lake.path, options: { from, to, value, memory: JOB_MEMORY } });
  const args = [...process.execArgv, join(__dirname, 'bench-build.ts'), request];
  return JSON.parse(execFileSync(process.execPath, args, { encoding: 'utf8' }));
}

/** By the count of rows and the sum of their hashes, over every column. */
function agree(lake: Lake, sparkOut: string): Promise<boolean> {
  return lake.read({ memory: '2GB' }, async ({ engine }) => {
    let isSame = true;
    for (const name of PROFILE_TABLES) {
      const digest = async (table: string) =>
        (
          await engine.rows<{ rows: string; sum: string }>(
            `select count(*) as rows, sum(hash(t)) as sum from ${table} t`,
          )
        )[0];
      const ours = await digest(name);
      const theirs = await digest(`read_parquet(${pathLiteral(join(sparkOut, name))} || '/*.parquet')`);
      const matches = ours.rows === theirs.rows && ours.sum === theirs.sum;
      console.log(`${name.padEnd(15)} ${ours.rows.padStart(9)} rows, ${matches ? 'the same' : 'DIFFERENT'} in Spark`);
      isSame &&= matches;
    }
    return isSame;
  });
}

async function main(folder: string): Promise<boolean> {
  const events = Number(process.argv[2] ?? TARGET.events);
  if (!Number.isInteger(events) || events < 1000) throw new Error('The number of events must be 1000 or more.');
  const lake = new Lake({ path: join(folder, 'lake'), keepVersionsMs: 0 });
  console.log(`Profiles of ${events.toLocaleString('en')} generated events, on ${availableParallelism()} cores`);
  await generate(lake, events);
  const shown = ({ seconds, cpuSeconds }: Cost) => `${seconds.toFixed(1)} s, ${cpuSeconds.toFixed(1)} s of CPU`;

  const duckDb = buildInDuckDb(lake);
  console.log(`DuckDB: ${shown(duckDb)}, peak RSS ${(duckDb.peakBytes / 1e9).toFixed(2)} GB (target: under 2)`);
  const out = join(folder, 'spark');
  const queries = PROFILE_TABLES.map((name) => [name, sqlFile(name)]);
  const parameters = { from_date: from, to_date: to, value_attribute: value, value_path: `$.${value}` };
  const spark = await runSpark<Cost>(
    'profiles.py',
    { events: lake.table('events').path, out, queries, parameters },
    folder,
  );
  console.log(`Spark ${PYSPARK}: ${shown(spark)}, not counting its start`);

  const [ratio, cpuRatio] = [spark.seconds / duckDb.seconds, spark.cpuSeconds / duckDb.cpuSeconds];
  console.log(
    `DuckDB is ${ratio.toFixed(1)} times as fast, and ${cpuRatio.toFixed(1)} by CPU time (target: ${TARGET.ratio})`,
  );
  return (await agree(lake, out)) && ratio >= TARGET.ratio && duckDb.peakBytes < TARGET.peakBytes;
}

const folder = mkdtempSync(join(tmpdir(), 'spikewatch-lake-bench-'));
void main(folder)
  .then((isMet) => (process.exitCode = isMet ? 0 : 1))
  .finally(() => rmSync(folder, { recursive: true, force: true }));
