import type { EventRules } from '@spikewatch/events';
import { FlagNeeded, openEventFile, type EventFile, type ReadOptions } from '@spikewatch/readers';
import { UsageError } from '../usage-error';
import { printable, say } from './terminal';

/** Opens a file, says how it will be read, and closes it after `use`. */
export async function withEventFile<T>(
  path: string,
  options: ReadOptions,
  rules: EventRules,
  use: (file: EventFile) => Promise<T>,
): Promise<T> {
  if (path === '-' && process.stdin.isTTY) throw new UsageError('Pipe events in, or name a file in place of "-".');
  let file: EventFile | undefined;
  try {
    file = await openEventFile(path, options, rules);
    say(`${file.name}: ${describeFile(file)}`);
    return await use(file);
  } catch (error) {
    // The message may quote the file.
    const message = (error as Error).message.split('\n').map(printable).join('\n');
    throw error instanceof FlagNeeded ? new UsageError(message) : new Error(message, { cause: error });
  } finally {
    file?.close();
  }
}

export function describeFile({ description, fields }: EventFile): string {
  const chosen = Object.entries(fields).flatMap(([part, name]) => (name === undefined ? [] : `${part} is "${name}"`));
  return `${description}; ${chosen.join(', ')}.`;
}
