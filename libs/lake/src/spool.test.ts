import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { spoolCsv } from './spool';

test.each([1, 7, 50])('CSV that comes %i bytes at a time is cut only between rows', async (size) => {
  const row = '"a\n""b""\n",é\n';
  const bytes = Buffer.from(row.repeat(20));
  const chunks = Array.from({ length: Math.ceil(bytes.length / size) }, (_, at) =>
    bytes.subarray(at * size, (at + 1) * size),
  );
  const folder = mkdtempSync(join(tmpdir(), 'spikewatch-spool-'));
  const pieces = (await spoolCsv(chunks, folder, 60)).map((path) => readFileSync(path, 'utf8'));
  rmSync(folder, { recursive: true });
  expect(pieces.length).toBeGreaterThan(2);
  expect(pieces.join('')).toBe(row.repeat(20));
  expect(pieces.map((piece) => piece.replaceAll(row, '')).join('')).toBe('');
});
