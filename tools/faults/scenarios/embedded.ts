import { execFileSync } from 'node:child_process';
import { setTimeout as sleep } from 'node:timers/promises';
import { startEmbeddedPostgres } from '@spikewatch/embedded-postgres';
import type { Scenario } from '../scenario';

/** Unset, so that `up` runs its own Postgres. */
const OWN_POSTGRES = { DATABASE_URL: '' };

/** `up` with no server is killed, with its Postgres or alone. A second one is refused, and Ctrl-C leaves nothing behind. */
export const embedded = (times: number): Scenario => ({
  name: 'embedded',
  async run(lab) {
    const dataDir = lab.folder();
    // Only to learn its address, which stays the same.
    const postgres = await startEmbeddedPostgres({ dataDir });
    await postgres.stop();
    const trial = await lab.open({
      log: 'embedded',
      route: 'ingest',
      env: { DATA_DIR: dataDir, DATABASE_URL: postgres.url },
    });
    let up = await trial.start('up', OWN_POSTGRES);
    lab.atEnd(() => trial.drain(up));
    await trial.warmUp();

    const second = await (await trial.pipeline.spawn('up', OWN_POSTGRES)).exited;
    const refusal = `is in use by another Spikewatch (process ${up.pid})`;
    trial.expect(
      second.status === 1 && second.stderr.includes(refusal),
      `A second up was not refused: ${second.stderr}`,
    );

    for (let turn = 0; turn < times; turn++) {
      await sleep(lab.random.below(1500));
      const family = turn % 2 === 0 ? descendantsOf(up.pid) : [];
      const [killedAt, killing] = [Date.now(), trial.kill(up)];
      for (const pid of family) killIfThere(pid);
      await killing;
      up = await trial.start('up', OWN_POSTGRES);
      await trial.recover(killedAt);
    }

    const family = descendantsOf(up.pid);
    trial.expect(family.length > 1, 'The embedded Postgres was not found among the processes of up.');
    await trial.drain(up, 'SIGINT');
    await trial.until(
      'no process is left after Ctrl-C',
      () => !liveProcesses().some(({ pid }) => family.includes(pid)),
      5000,
    );
    up = await trial.start('up', OWN_POSTGRES);
    return trial;
  },
});

function liveProcesses(): { pid: number; parent: number }[] {
  const lines = execFileSync('ps', ['-A', '-o', 'pid=,ppid=,stat='], { encoding: 'utf8' }).trim().split('\n');
  const rows = lines.map((line) => line.trim().split(/\s+/)).filter(([, , state]) => !state.startsWith('Z'));
  return rows.map(([pid, parent]) => ({ pid: Number(pid), parent: Number(parent) }));
}

function descendantsOf(ancestor: number, all = liveProcesses()): number[] {
  return all.filter(({ parent }) => parent === ancestor).flatMap(({ pid }) => [pid, ...descendantsOf(pid, all)]);
}

function killIfThere(pid: number): void {
  try {
    process.kill(pid, 'SIGKILL');
  } catch {
    // It has gone with its parent.
  }
}
