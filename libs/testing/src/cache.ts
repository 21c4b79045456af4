import { claimFolder } from '@spikewatch/embedded-postgres';
import { existsSync, mkdirSync, renameSync, rmSync } from 'node:fs';
import { homedir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';

export const CACHE = join(process.env.XDG_CACHE_HOME || join(homedir(), '.cache'), 'spikewatch');

/** A folder that is filled once. One at a time, across processes, because Maven does not lock its own repository. */
export async function cached(name: string, fill: (draft: string) => Promise<void>): Promise<string> {
  const folder = join(CACHE, name);
  mkdirSync(CACHE, { recursive: true });
  while (!existsSync(folder)) {
    const claim = await claimFolder(CACHE);
    if ('heldBy' in claim) {
      await sleep(300);
      continue;
    }
    const draft = `${folder}.unfinished`;
    try {
      if (existsSync(folder)) break;
      console.error(`Downloading ${name} to ${CACHE}…`);
      rmSync(draft, { recursive: true, force: true });
      mkdirSync(draft);
      await fill(draft);
      renameSync(draft, folder);
    } finally {
      claim.release();
    }
  }
  return folder;
}
