import { dirname } from 'node:path';
import { type Column, type Engine, identifier } from './engine';
import { RequestError } from './errors';
import type { Lake } from './lake';
import { JOB_TABLES, SOURCES } from './own-tables';
import { stage } from './parquet';
import type { Result } from './query';
import type { Contents, Shape, Version } from './table';

export const SAVE_MODES = ['error', 'ignore', 'append', 'overwrite', 'overwrite-partitions'] as const;

export interface SaveOptions {
  into: string;
  mode: (typeof SAVE_MODES)[number];
  /** When adding to a table, by default its own. */
  partitionBy?: string[];
}

const RESULT = '_result';
const MOST_PARTITIONS = 10_000;
const PLAIN_NAME = /^[a-z][a-z0-9_]{0,62}$/;
const KEY_TYPES = /^(VARCHAR|DATE|BOOLEAN|U?(TINY|SMALL|BIG)INT|U?INTEGER)$/;

/** Says whether there is anything to save, before the query is run. */
export async function maySave(lake: Lake, { into, mode }: SaveOptions): Promise<boolean> {
  if (!PLAIN_NAME.test(into)) {
    throw new RequestError('A table name is a lower-case letter, then lower-case letters, digits or _, 63 at most.');
  }
  if ([...SOURCES.map(({ name }) => name), ...JOB_TABLES].includes(into)) {
    throw new RequestError(`Spikewatch writes the table ${into} itself. Choose another name.`);
  }
  return isWanted(into, mode, await lake.table(into).current());
}

function isWanted(into: string, mode: SaveOptions['mode'], current?: Version): boolean {
  if (current && mode === 'error') {
    throw new Error(
      `The table ${into} exists. Use --mode ${SAVE_MODES.slice(1).join(', ')} to say what should happen.`,
    );
  }
  return !current || mode !== 'ignore';
}

/** Saves a result in the lake, all or nothing. Returns its count of rows, or undefined if ignored. */
export async function save(lake: Lake, engine: Engine, { names, types, chunks }: Result, options: SaveOptions) {
  const { into, mode } = options;
  const table = lake.table(into);
  const isAdding = mode === 'append' || mode === 'overwrite-partitions';
  const given = names.map((name, index) => ({ name, type: String(types[index]) }));
  await engine.load(RESULT, given, async (appender) => {
    for await (const chunk of chunks) appender.appendDataChunk(chunk);
  });
  const existing = isAdding ? await table.current() : undefined;
  // Parquet has no such integers, and DuckDB would round them to doubles. sum() makes them.
  const columns = (await engine.columnsOf(`from ${RESULT}`)).map(({ name, type }) => ({
    name,
    type: /^U?HUGEINT$/.test(type) ? 'DECIMAL(38,0)' : type,
  }));
  const shape = { columns, partitionBy: options.partitionBy ?? existing?.partitionBy ?? [] };
  if (existing) refuseOtherShape(into, existing, shape);
  await refuseBadPartitions(engine, shape, mode);

  const cast = (existing ?? shape).columns.map(
    ({ name, type }) => `${identifier(name)}::${type} as ${identifier(name)}`,
  );
  const rows = await table.withScratch(async (scratch) => {
    const { rows, files } = await stage(engine, scratch, shape, `select ${cast} from ${RESULT}`);
    const isSaved = await table.publish((current): Contents | undefined => {
      if (!isWanted(into, mode, current)) return undefined;
      if (!current || !isAdding) return { ...shape, files };
      refuseOtherShape(into, current, shape);
      const touched = new Set(mode === 'append' ? [] : files.map(({ path }) => dirname(path)));
      return { ...current, files: [...current.files.filter(({ path }) => !touched.has(dirname(path))), ...files] };
    });
    return isSaved ? rows : undefined;
  });
  await table.sweep(lake.keepVersionsMs);
  return rows;
}

function refuseOtherShape(into: string, table: Shape, result: Shape): void {
  const listed = (columns: Column[]) =>
    columns
      .map(({ name, type }) => `${name} ${type}`)
      .sort()
      .join(', ');
  if (listed(table.columns) !== listed(result.columns)) {
    throw new Error(
      `${into} has the columns (${listed(table.columns)}), but the result has (${listed(result.columns)}).`,
    );
  }
  if (table.partitionBy.join() !== result.partitionBy.join()) {
    throw new RequestError(`${into} is partitioned by (${table.partitionBy}), not by (${result.partitionBy}).`);
  }
}

async function refuseBadPartitions(engine: Engine, shape: Shape, mode: SaveOptions['mode']) {
  const { columns, partitionBy } = shape;
  if (partitionBy.length === 0) {
    if (mode === 'overwrite-partitions') throw new RequestError('--mode overwrite-partitions needs --partition-by.');
    return;
  }
  for (const key of partitionBy) {
    const column = columns.find(({ name }) => name === key);
    if (!column)
      throw new RequestError(`The result has no column "${key}", only ${columns.map(({ name }) => name).join(', ')}.`);
    if (!PLAIN_NAME.test(key))
      throw new RequestError(`To partition by "${key}", give it a plain lower-case name with AS.`);
    if (!KEY_TYPES.test(column.type)) {
      throw new RequestError(`${key} is a ${column.type}. Partition by text, whole numbers, dates or booleans.`);
    }
  }
  if (partitionBy.length >= columns.length)
    throw new RequestError('At least one column must be left out of --partition-by.');
  const partitions = await engine.number(
    `select count(*) from (select distinct ${partitionBy.map(identifier)} from ${RESULT})`,
  );
  if (partitions > MOST_PARTITIONS) {
    throw new Error(`That would make ${partitions} partitions, and the limit is ${MOST_PARTITIONS}.`);
  }
}
