import { FatalError, type Queryable } from '@spikewatch/store';
import type { TimeGrid } from '@spikewatch/windows';

/** The settings that stored state depends on. */
export interface Layout {
  shards: number;
  windowsMs: number[];
  /** ALLOWED_LATENESS matters only through this. */
  lagPeriods: number;
  detector: string;
}

export const layoutOf = (shards: number, { windowsMs, lagPeriods }: TimeGrid, detector: string): Layout => ({
  shards,
  windowsMs,
  lagPeriods,
  detector,
});

/** The layout that the stored state was made with; a new installation takes the wanted one. */
export async function storedLayout(database: Queryable, wanted: Layout): Promise<Layout> {
  await database.query('insert into spikewatch_layout (layout) values ($1) on conflict do nothing', [wanted]);
  const [{ layout }] = await database.query<{ layout: Layout }>('select layout from spikewatch_layout');
  return layout;
}

export function refuseShardChange(stored: Layout, wanted: Layout): void {
  if (stored.shards === wanted.shards) return;
  throw new FatalError(
    `SHARDS is ${wanted.shards}, but this installation was made with ${stored.shards}, and each user's state lives in ` +
      `one shard. Set SHARDS=${stored.shards}. For another number, stop every service, delete the topics that end in ` +
      '-valid, -counted and -findings, and start with a new POSTGRES_SCHEMA: it reads the event topic from its start.',
  );
}

export function layoutChanges(stored: Layout, wanted: Layout): string[] {
  const windows = ({ windowsMs }: Layout) => windowsMs.map((ms) => `${ms / 1000}s`).join();
  const changes = [];
  if (windows(stored) !== windows(wanted)) changes.push(`WINDOWS was ${windows(stored)} and is now ${windows(wanted)}`);
  else if (stored.lagPeriods !== wanted.lagPeriods)
    changes.push('ALLOWED_LATENESS needs another lag for the baselines');
  if (stored.detector !== wanted.detector)
    changes.push(`DETECTOR was ${stored.detector} and is now ${wanted.detector}`);
  return changes;
}

export function refuseLayoutChange(stored: Layout, wanted: Layout): void {
  refuseShardChange(stored, wanted);
  const changes = layoutChanges(stored, wanted);
  if (changes.length === 0) return;
  throw new FatalError(
    `${changes.join('; ')}. Set it back, or stop every service and run \`spikewatch migrate --apply-changes\` with ` +
      'the new settings. That keeps all events and incidents, counts any new window size, and restarts the warm-up.',
  );
}
