import { findEmbeddedPostgres, startEmbeddedPostgres } from '@spikewatch/embedded-postgres';
import { Installation, installationSettings } from '@spikewatch/service';
import { readSettings } from '@spikewatch/settings';

/** Runs a one-off command on the installation that the settings name. The embedded Postgres is started if need be. */
export async function withInstallation<T>(work: (installation: Installation) => Promise<T>): Promise<T> {
  const settings = readSettings(installationSettings, process.env);
  const { connection, dataDir } = settings.database;
  const runningAt = connection ? undefined : await findEmbeddedPostgres(dataDir);
  const started = connection || runningAt ? undefined : await startEmbeddedPostgres({ dataDir });
  const installation = new Installation(settings, connection ?? { connectionString: runningAt ?? started?.url });
  try {
    return await work(installation);
  } finally {
    await installation.close();
    await started?.stop();
  }
}
