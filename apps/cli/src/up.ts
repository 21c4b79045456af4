import { startEmbeddedPostgres } from '@spikewatch/embedded-postgres';
import { demoLakePath } from '@spikewatch/lake';
import { hostServices, hostSettings, planHost, SERVICE_NAMES, type ServiceName } from '@spikewatch/service';
import { databaseSettings } from '@spikewatch/store';
import { SERVICES } from './services';
import { stopSignal } from './stop-signal';

export async function up(demo: boolean): Promise<void> {
  const stop = stopSignal();
  addDefaults(process.env, demo);
  const plan = planHost(await Promise.all(Object.values(SERVICES).map((load) => load())), process.env);
  const { connection, dataDir } = plan.settings.database;
  const embedded = connection ? undefined : await startEmbeddedPostgres({ dataDir });
  // Nothing would start it again, so waiting for it is no use.
  const postgresGone = new AbortController();
  void embedded?.exited.then(() => postgresGone.abort());
  try {
    await hostServices(plan, {
      connection: connection ?? { connectionString: embedded?.url },
      stop: AbortSignal.any([stop, postgresGone.signal]),
      async onStarted({ urls, installation, stop }) {
        // The embedded server's password is its owner's to see; a password from the settings is never shown.
        const database = embedded?.url ?? `${connection?.host ?? 'localhost'}:${connection?.port ?? 5432}`;
        const log = installation.isOnKafka ? `Kafka, topic ${installation.topics.events}` : 'embedded';
        printAddresses(urls, database, log);
        if (demo) await (await import('./demo')).sendDemoTraffic(urls.ingest ?? '', installation, stop);
      },
    });
    if (!stop.aborted) throw new Error(`The embedded Postgres has stopped. Its log is under ${dataDir}.`);
  } finally {
    await embedded?.stop();
  }
}

/** A mistake in these settings is left for the full check, which names all mistakes at once. */
function addDefaults(env: NodeJS.ProcessEnv, demo: boolean): void {
  const [database, port] = [databaseSettings.read(env, []), hostSettings.listen.read(env, [])?.port];
  if (demo && database) env.LAKE_PATH ||= demoLakePath(database.dataDir);
  if (port) env.CONSOLE_URL ||= `http://127.0.0.1:${port + SERVICE_NAMES.indexOf('console')}`;
}

/** On standard error, which keeps standard output to JSON lines. */
function printAddresses(urls: Partial<Record<ServiceName, string>>, database: string, log: string): void {
  console.error(`
  Spikewatch is running. Ctrl-C stops it.

  Console    ${urls.console}
  Events     ${urls.ingest}/v1/events
  Database   ${database}
  Log        ${log}
`);
}
