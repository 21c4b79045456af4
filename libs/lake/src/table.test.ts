import { existsSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { filesToMerge } from './compact';
import { Table } from './table';

let folder, table;
beforeEach(() => {
  folder = mkdtempSync(join(tmpdir(), 'spikewatch-table-'));
  table = new Table(folder, 'things');
});
afterEach(() => rmSync(folder, { recursive: true }));

function plus(current, name) {
  writeFileSync(join(folder, name), name);
  const file = { path: name, bytes: 1, writtenAt: 0, stagedAt: join(folder, name) };
  return { columns: [], partitionBy: [], files: [...(current?.files ?? []), file] };
}
const add = (name) => table.publish((current) => plus(current, name));
const visible = () => readdirSync(table.path).filter((name) => !name.startsWith('_'));

test('a writer that froze just before its last step cannot undo what came after', async () => {
  await add('a');
  const seen = [];
  await table.publish(async (current) => {
    seen.push(current.files.map(({ path }) => path));
    if (seen.length === 1) await add('b');
    return plus(current, 'c');
  });
  expect(seen).toEqual([['a'], ['a', 'b']]);
  expect(visible()).toEqual(['a', 'b', 'c']);
});

test('a change that was worked out from an old version is refused', async () => {
  await add('a');
  const base = await table.current();
  await add('b');
  await expect(table.replace(base, plus(base, 'c'))).rejects.toThrow('Another writer');
  expect(visible()).toEqual(['a', 'b']);
});

test('writers at once lose nothing', async () => {
  await Promise.all([...'abcd'].map(add));
  expect(visible()).toEqual([...'abcd']);
});

test('an earlier version stays readable until it is swept', async () => {
  await add('a');
  const earlier = await table.current();
  await table.publish(() => plus(undefined, 'b'));
  await table.sweep(60_000);
  expect(readFileSync(join(earlier.folder, 'a'), 'utf8')).toBe('a');
  await table.sweep(0);
  expect(existsSync(earlier.folder)).toBe(false);
  expect(visible()).toEqual(['b']);
});

test('a newer format is neither read nor written', async () => {
  await add('a');
  writeFileSync(join(table.path, '_table.json'), '{"format": 2}');
  await expect(table.current()).rejects.toThrow('is in format 2');
  await expect(add('b')).rejects.toThrow('is in format 2');
});

test('compaction keeps files few, and rewrites each byte only a few times', () => {
  const file = (bytes) => ({ path: 'month=1/x', bytes, writtenAt: 0 });
  const total = (some) => some.reduce((sum, { bytes }) => sum + bytes, 0);
  let [files, rewritten] = [[], 0];
  for (let round = 0; round < 5000; round++) {
    files.push(file(200_000));
    for (let small; (small = filesToMerge(files, 0).flat()).length > 0; rewritten += total(small)) {
      files = [...files.filter((one) => !small.includes(one)), file(total(small))];
    }
  }
  expect(files.length).toBeLessThan(35);
  expect(rewritten / total(files)).toBeLessThan(5);
  expect(filesToMerge([file(1), file(9e6), file(9e7)], 0)).toEqual([]);
  expect(filesToMerge([file(1), file(9e6), file(9e7)], 2 * 3_600_000)).toEqual([[file(1), file(9e6)]]);
});
