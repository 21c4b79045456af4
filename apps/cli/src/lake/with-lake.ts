import {
  demoLakePath,
  type EngineOptions,
  EVENTS,
  installationId,
  JOB_MEMORY,
  Lake,
  lakeSettings,
  memorySize,
  RequestError,
} from '@spikewatch/lake';
import { readSettings } from '@spikewatch/settings';
import { type Database, databaseSettings } from '@spikewatch/store';
import { ignoreClosedPipes } from '../detect/terminal';
import { UsageError } from '../usage-error';
import type { EngineFlags } from './options';

/** Runs a command on the lake at LAKE_PATH, or else on the demo's. */
export async function withLake(
  flags: EngineFlags,
  work: (lake: Lake, engine: EngineOptions) => Promise<void>,
): Promise<void> {
  const { memory = JOB_MEMORY, threads } = flags;
  try {
    memorySize(memory);
  } catch (error) {
    throw new UsageError(`--memory ${(error as Error).message}.`);
  }
  const settings = readSettings({ lake: lakeSettings, database: databaseSettings }, process.env);
  const lake = new Lake({ ...settings.lake, path: settings.lake.path ?? demoLakePath(settings.database.dataDir) });
  if (!(await lake.table(EVENTS.name).current())) {
    throw new Error(`There is no lake at ${lake.path}. Run the services with LAKE_PATH set, and set it here too.`);
  }
  ignoreClosedPipes();
  try {
    await work(lake, { memory, threads });
  } catch (error) {
    throw error instanceof RequestError ? new UsageError(error.message) : error;
  }
}

/** Refuses a database that this lake was not copied from, whose profiles a job would otherwise replace. */
export async function withDatabaseOf<T>(lake: Lake, work: (database: Database) => Promise<T>): Promise<T> {
  const { withInstallation } = await import('../with-installation');
  return withInstallation(async (installation) => {
    await installation.prepareTables();
    const own = await installationId(installation.database);
    if ((await lake.table(EVENTS.name).current())?.copied?.installation !== own) {
      throw new Error(`The lake at ${lake.path} was copied from another database than the one that the settings name.`);
    }
    return work(installation.database);
  });
}
