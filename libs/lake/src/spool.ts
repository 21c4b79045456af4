import { appendFile } from 'node:fs/promises';
import { join } from 'node:path';

const PIECE_BYTES = 32 << 20;
const WRITE_BYTES = 1 << 20;
const QUOTE = 0x22;
const NEWLINE = 0x0a;

class RowEnds {
  #isQuoted = false;

  /** Takes each chunk in turn, and says where the last row that ends in it does; 0 if none. */
  endIn(chunk: Buffer): number {
    let isQuoted = this.#isQuoted;
    let end = 0;
    for (let at = 0, { length } = chunk; at < length; at++) {
      const byte = chunk[at];
      if (byte > QUOTE) continue;
      if (byte === QUOTE) isQuoted = !isQuoted;
      else if (byte === NEWLINE && !isQuoted) end = at + 1;
    }
    this.#isQuoted = isQuoted;
    return end;
  }
}

/**
 * Saves a stream of CSV as files of whole rows, and returns their paths. DuckDB takes thousands of rows at a time, however
 * long they are, so only the size of a file bounds its memory.
 */
export async function spoolCsv(
  csv: AsyncIterable<Buffer>,
  folder: string,
  pieceBytes = PIECE_BYTES,
): Promise<string[]> {
  const paths: string[] = [];
  let waiting: Buffer[] = [];
  let [bytes, written] = [0, 0];
  const rows = new RowEnds();
  const flush = async () => {
    if (written === 0) paths.push(join(folder, `${paths.length}.csv`));
    await appendFile(paths[paths.length - 1], Buffer.concat(waiting));
    [waiting, written] = [[], bytes];
  };
  for await (const chunk of csv) {
    const rowsEnd = rows.endIn(chunk);
    const cut = bytes + chunk.length >= pieceBytes ? rowsEnd : 0;
    if (cut > 0) {
      waiting.push(chunk.subarray(0, cut));
      await flush();
      bytes = written = 0;
    }
    waiting.push(chunk.subarray(cut));
    bytes += chunk.length - cut;
    if (bytes - written >= WRITE_BYTES) await flush();
  }
  if (bytes > written) await flush();
  return paths;
}
