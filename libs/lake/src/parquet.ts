import { stat } from 'node:fs/promises';
import { dirname, join, relative } from 'node:path';
import { type Engine, identifier, literal, type Parameters, pathLiteral } from './engine';
import { type Contents, type DataFile, freshName, type Shape, type Version } from './table';

/** Readers guess at text in a folder's name, and take `null` for no value. So such keys are kept in the files too. */
const hasTextKey = ({ columns, partitionBy }: Shape): boolean =>
  columns.some(({ name, type }) => type === 'VARCHAR' && partitionBy.includes(name));

const pathOf = ({ folder }: Version, file: Contents['files'][number]) => file.stagedAt ?? join(folder, file.path);

/** A query for the rows of these files. `fileColumn` adds the path of each row's file, under that name. */
export function scan(version: Version, files = version.files, fileColumn?: string): string {
  const { columns, partitionBy } = version;
  if (files.length === 0) {
    return `select ${columns.map(({ name, type }) => `null::${type} as ${identifier(name)}`)} where false`;
  }
  const keys = hasTextKey(version) ? [] : columns.filter(({ name }) => partitionBy.includes(name));
  const options = [
    `[${files.map((file) => pathLiteral(pathOf(version, file)))}]`,
    keys.length > 0
      ? `hive_types = {${keys.map(({ name, type }) => `${literal(name)}: ${literal(type)}`)}}`
      : 'hive_partitioning = false',
    ...(fileColumn ? [`filename = ${literal(fileColumn)}`] : []),
  ];
  const names = [...columns.map(({ name }) => name), ...(fileColumn ? [fileColumn] : [])];
  return `select ${names.map(identifier)} from read_parquet(${options})`;
}

/** The files that hold a row for which `condition` is true, each in a group of its own. */
export async function filesWhere(engine: Engine, version: Version, condition: string, parameters?: Parameters) {
  if (version.files.length === 0) return [];
  const found = await engine.rows<{ _file: string }>(
    `select distinct _file from (${scan(version, version.files, '_file')}) where ${condition}`,
    parameters,
  );
  const paths = new Set(found.map(({ _file }) => _file));
  const files = version.files.filter((file) => paths.has(pathOf(version, file)));
  if (files.length !== paths.size) throw new Error(`DuckDB named a file that ${version.folder} does not list.`);
  return files.map((file) => [file]);
}

export interface Staged {
  rows: number;
  files: Contents['files'];
}

/** Writes a query's rows into a scratch folder, as files that are ready to be published. */
export async function stage(
  engine: Engine,
  scratch: string,
  shape: Shape,
  query: string,
  parameters?: Parameters,
): Promise<Staged> {
  const folder = join(scratch, freshName());
  const layout =
    shape.partitionBy.length > 0
      ? `partition_by (${shape.partitionBy.map(identifier)}), write_partition_columns ${hasTextKey(shape)}`
      : `file_size_bytes '128MB'`;
  // Only then can row groups be cut by size, which bounds the memory that long rows take.
  await engine.run('set preserve_insertion_order = false');
  const [{ Count, Files }] = await engine.rows<{ Count: string; Files: string[] }>(
    `copy (${query}\n) to ${literal(folder)}
     (format parquet, compression snappy, row_group_size_bytes '32MB', file_extension 'part', return_files, ${layout})`,
    parameters,
  );
  if (new Set(Files).size < Files.length) {
    throw new Error(
      'A partition column has both nulls and the text __HIVE_DEFAULT_PARTITION__, which stands for null.',
    );
  }
  const files = Files.map(async (stagedAt) => ({
    path: join(relative(folder, dirname(stagedAt)), `${freshName()}.parquet`),
    bytes: (await stat(stagedAt)).size,
    writtenAt: Date.now(),
    stagedAt,
  }));
  return { rows: Number(Count), files: await Promise.all(files) };
}

/**
 * The contents with each group of files, which share a partition, made into one that has just the rows to `keep`.
 * A plain write streams, where a partitioned one would gather rows in memory.
 */
export async function rewritten(
  engine: Engine,
  scratch: string,
  base: Version,
  groups: DataFile[][],
  keep = 'true',
  parameters?: Parameters,
): Promise<Contents> {
  const gone = new Set(groups.flat());
  const files = base.files.filter((file) => !gone.has(file));
  const columns = base.columns.filter(({ name }) => hasTextKey(base) || !base.partitionBy.includes(name));
  for (const group of groups) {
    const query = `select ${columns.map(({ name }) => identifier(name))} from (${scan(base, group)}) where ${keep}`;
    const staged = await stage(engine, scratch, { columns, partitionBy: [] }, query, parameters);
    if (staged.rows === 0) continue;
    files.push(...staged.files.map((file) => ({ ...file, path: join(dirname(group[0].path), file.path) })));
  }
  return { ...base, files };
}
