import { dirname } from 'node:path';
import type { Engine } from './engine';
import { rewritten } from './parquet';
import type { DataFile, Table } from './table';

const FAN_IN = 4;
const SMALLEST_BYTES = 128 << 10;
const BIG_BYTES = 32 << 20;
const SETTLED_MS = 3_600_000;

/** Only files of like size are merged, so a row is rewritten a few times in all, however long its month goes on. */
const tierOf = ({ bytes }: DataFile): number =>
  Math.max(0, Math.floor(Math.log2(bytes / SMALLEST_BYTES) / Math.log2(FAN_IN)));

const bytesOf = (files: DataFile[]): number => files.reduce((sum, { bytes }) => sum + bytes, 0);

function groupsOf(files: DataFile[], keyOf: (file: DataFile) => unknown): DataFile[][] {
  const groups = new Map<unknown, DataFile[]>();
  for (const file of files) groups.set(keyOf(file), [...(groups.get(keyOf(file)) ?? []), file]);
  return [...groups.values()];
}

/** The groups of files to merge next. Each partition gives one at most, and together they are quick to rewrite. */
export function filesToMerge(files: DataFile[], now: number): DataFile[][] {
  const groups: DataFile[][] = [];
  const small = files.filter((file) => file.bytes < BIG_BYTES);
  for (const partition of groupsOf(small, ({ path }) => dirname(path))) {
    const isSettled = partition.length > 1 && partition.every(({ writtenAt }) => now - writtenAt > SETTLED_MS);
    const group = isSettled ? partition : groupsOf(partition, tierOf).find(({ length }) => length >= FAN_IN);
    if (!group) continue;
    while (bytesOf(group) > 3 * BIG_BYTES) group.pop();
    groups.push(group);
    if (bytesOf(groups.flat()) > BIG_BYTES) break;
  }
  return groups;
}

/** Does one step, and returns whether there was one to do. */
export async function compact(engine: Engine, table: Table): Promise<boolean> {
  const base = await table.current();
  const groups = filesToMerge(base?.files ?? [], Date.now());
  if (!base || groups.length === 0) return false;
  await table.withScratch(async (scratch) => table.replace(base, await rewritten(engine, scratch, base, groups)));
  return true;
}
