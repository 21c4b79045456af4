import { dirname } from 'node:path';
import type { Engine } from './engine';
import { scan, stage, swapped } from './parquet';
import type { DataFile, Table } from './table';

const FAN_IN = 4;
const SMALLEST_BYTES = 128 << 10;
const BIG_BYTES = 32 << 20;
const SETTLED_MS = 3_600_000;

/** Only files of like size are merged, so a row is rewritten a few times in all, however long its month goes on. */
const tierOf = ({ bytes }: DataFile): number =>
  Math.max(0, Math.floor(Math.log2(bytes / SMALLEST_BYTES) / Math.log2(FAN_IN)));

function groupsOf(files: DataFile[], keyOf: (file: DataFile) => unknown): DataFile[][] {
  const groups = new Map<unknown, DataFile[]>();
  for (const file of files) groups.set(keyOf(file), [...(groups.get(keyOf(file)) ?? []), file]);
  return [...groups.values()];
}

/** The files to merge next. Each partition gives one group at most, and together they are quick to rewrite. */
export function filesToMerge(files: DataFile[], now: number): DataFile[] {
  const chosen: DataFile[] = [];
  let bytes = 0;
  const small = files.filter((file) => file.bytes < BIG_BYTES);
  for (const partition of groupsOf(small, ({ path }) => dirname(path))) {
    const isSettled = partition.length > 1 && partition.every(({ writtenAt }) => now - writtenAt > SETTLED_MS);
    const group = isSettled ? partition : (groupsOf(partition, tierOf).find(({ length }) => length >= FAN_IN) ?? []);
    for (const [index, file] of group.entries()) {
      if (index > 1 && bytes > 2 * BIG_BYTES) break;
      chosen.push(file);
      bytes += file.bytes;
    }
    if (bytes > BIG_BYTES) break;
  }
  return chosen;
}

/** Does one merge, and returns whether there was one to do. */
export async function compact(engine: Engine, table: Table): Promise<boolean> {
  const base = await table.current();
  const small = filesToMerge(base?.files ?? [], Date.now());
  if (!base || small.length === 0) return false;
  await table.withScratch(async (scratch) => {
    const { files } = await stage(engine, scratch, base, scan(base, small));
    await table.replace(base, swapped(base, small, files));
  });
  return true;
}
