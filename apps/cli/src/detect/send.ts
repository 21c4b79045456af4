import { formatCount } from '@spikewatch/incidents';
import type { EventFile, ReadOptions, Row } from '@spikewatch/readers';
import { eventSettings } from '@spikewatch/service/file-settings';
import { group, integer, readSettings, setting } from '@spikewatch/settings';
import { EventPoster, ingestToken } from '../event-poster';
import { BadRows } from './bad-rows';
import { withEventFile } from './open-file';
import { Progress } from './progress';
import { ignoreClosedPipes, plural, say } from './terminal';

/** Small enough for one request, so that a failure can tell how far the file got. */
const BATCH = { rows: 10_000, characters: 768 * 1024 };

const ingestSettings = group({ port: setting('PORT', integer(1, 65535), '8080') });

export async function send(path: string, options: ReadOptions & { url?: string; token?: string }): Promise<void> {
  ignoreClosedPipes();
  const { rules, ingest } = readSettings({ rules: eventSettings, ingest: ingestSettings }, process.env);
  const url = options.url ?? `http://127.0.0.1:${ingest.port}`;
  const poster = new EventPoster({ url, token: options.token ?? ingestToken() });
  await withEventFile(path, options, rules, (file) => sendFile(file, poster));
}

async function sendFile(file: EventFile, poster: EventPoster): Promise<void> {
  const progress = new Progress();
  const rejected = new BadRows(file.unit);
  let accepted = 0;
  let lastSent: number | undefined;

  async function post({ rows, lines }: Batch): Promise<void> {
    const receipt = await poster.post(lines);
    accepted += receipt.accepted;
    lastSent = rows[rows.length - 1].line;
    for (const { index, dq_reason, detail = dq_reason } of receipt.rejected) {
      // Ingest never saw an unreadable row as it was, so the reader knows better what is wrong with it.
      const fate = file.fateOf(rows[index]);
      rejected.add(rows[index].line, dq_reason, fate.kind === 'rejected' ? fate.detail : detail);
    }
    progress.show('Sending', accepted, file.progress());
  }

  // The next batch is read while one is on its way, but only one is ever on its way, which keeps the order.
  let posting = Promise.resolve();
  try {
    for await (const batch of batchesOf(file)) {
      await posting;
      posting = post(batch);
      posting.catch(() => undefined);
    }
    await posting;
  } catch (error) {
    await posting.catch(() => undefined);
    if (lastSent === undefined) throw error;
    const sent = `The file was sent up to ${file.unit} ${lastSent}: ${plural(accepted, 'event')} accepted.`;
    throw new Error(`${(error as Error).message}\n${sent}`, { cause: error });
  } finally {
    progress.clear();
    [...file.notes, ...rejected.describe('went to the dead letters')].forEach(say);
  }
  console.log(`${plural(accepted, 'event')} accepted, ${formatCount(rejected.count)} rejected.`);
  if (accepted === 0) throw new Error('Ingest accepted no event of this file.');
}

interface Batch {
  rows: Row[];
  lines: string[];
}

async function* batchesOf(file: EventFile): AsyncGenerator<Batch> {
  let batch: Batch = { rows: [], lines: [] };
  let characters = 0;
  for await (const rows of file.rows()) {
    for (const row of rows) {
      const line = file.lineFor(row);
      batch.rows.push(row);
      batch.lines.push(line);
      characters += line.length;
      if (batch.rows.length < BATCH.rows && characters < BATCH.characters) continue;
      yield batch;
      [batch, characters] = [{ rows: [], lines: [] }, 0];
    }
  }
  if (batch.rows.length > 0) yield batch;
}
