import { readFile } from 'node:fs/promises';
import { buffer } from 'node:stream/consumers';
import { decodeText } from '@spikewatch/events';
import { maySave, runScript, save, type SaveOptions } from '@spikewatch/lake';
import { plural, say } from '../detect/terminal';
import { UsageError } from '../usage-error';
import type { EngineFlags } from './options';
import { printResult } from './print-result';
import { withLake } from './with-lake';

export interface SqlFlags extends EngineFlags, Partial<SaveOptions> {
  file?: string;
  param?: [name: string, value: string][];
  json?: boolean;
  csv?: boolean;
}

export async function sql(query: string | undefined, flags: SqlFlags): Promise<void> {
  const { file, param = [], into, mode, partitionBy } = flags;
  if ((query === undefined) === (file === undefined)) throw new UsageError('Give either a query or --file.');
  if (into === undefined && (mode || partitionBy)) throw new UsageError('--mode and --partition-by need --into.');
  const parameters = new Map(param);
  if (parameters.size < param.length) throw new UsageError('Two --param flags have the same name.');
  const script = query ?? (await readScript(file ?? '-'));
  const target = into === undefined ? undefined : { into, mode: mode ?? 'error', partitionBy };
  const ignored = `${into} exists, and is left as it is.`;

  await withLake(flags, async (lake, options) => {
    if (target && !(await maySave(lake, target))) return say(ignored);
    await lake.read(options, async ({ engine }) => {
      const result = await runScript(engine, script, parameters);
      if (!target) return printResult(result, flags.json ? 'json' : flags.csv ? 'csv' : 'table');
      const rows = await save(lake, engine, result, target);
      say(rows === undefined ? ignored : `Saved ${plural(rows, 'row')} in ${into}.`);
    });
  });
}

async function readScript(file: string): Promise<string> {
  const bytes = await (file === '-' ? buffer(process.stdin) : readFile(file)).catch((error: Error) => {
    throw new Error(`The SQL cannot be read: ${error.message}.`);
  });
  return decodeText(bytes);
}
