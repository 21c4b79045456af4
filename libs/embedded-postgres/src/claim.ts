import { randomInt, randomUUID } from 'node:crypto';
import { readdirSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { isAlive, liveProcess, pidOf } from './processes';

export type Claim = { release(): void } | { heldBy: number };

const ATTEMPTS = 6;

/**
 * Claims a folder for as long as this process lives. Each contender leaves its mark before it looks for others, so two
 * can never both win, and the mark of a dead one is removed without a race. Two that collide both step back and retry.
 */
export async function claimFolder(folder: string): Promise<Claim> {
  const self = liveProcess(process.pid);
  if (!self) throw new Error(`Cannot lock ${folder}: the system's list of processes is unreadable.`);
  const mark = `owner.${self.identity}.${randomUUID()}`;
  const remove = (name: string) => rmSync(join(folder, name), { force: true });

  for (let attempt = 1; ; attempt++) {
    writeFileSync(join(folder, mark), '');
    let rival: string | undefined;
    for (const name of readdirSync(folder).filter((one) => one.startsWith('owner.') && one !== mark)) {
      const identity = name.split('.')[1];
      if (isAlive(identity)) rival = identity;
      else remove(name);
    }
    if (!rival) return { release: () => remove(mark) };
    remove(mark);
    if (attempt === ATTEMPTS) return { heldBy: pidOf(rival) };
    await sleep(randomInt(10, 100));
  }
}
