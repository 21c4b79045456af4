import { readFileSync, statSync } from 'node:fs';
import { parseEnv } from 'node:util';
import { decodeText } from '@spikewatch/events';

/** Adds the settings of `.env` that the environment lacks. A folder of that name, such as Python makes, is passed over. */
export function loadEnvFile(path: string, env: NodeJS.ProcessEnv): void {
  if (!statSync(path, { throwIfNoEntry: false })?.isFile()) return;
  // Windows editors write a byte-order mark, and PowerShell UTF-16. Node's own loader would lose settings to either.
  const text = decodeText(readFileSync(path));
  for (const [name, value] of Object.entries(parseEnv(text))) env[name] ??= value;
}
