// npm run servers: Kafka, Postgres, Elasticsearch and a schema registry on loopback, until Ctrl-C.
import { SERVER_SETTINGS, startServerSet } from './server-set';

async function main(): Promise<void> {
  console.error('Starting Kafka, Postgres, Elasticsearch and the schema registry…');
  const { settings, dispose } = await startServerSet(SERVER_SETTINGS, { stable: true });
  const stopped = new Promise((resolve) => ['SIGINT', 'SIGTERM', 'SIGHUP'].forEach((one) => process.on(one, resolve)));

  console.error('\nReady. Put these lines in .env, then run "npx nx serve SERVICE" in another terminal.\n');
  for (const [name, value] of Object.entries(settings)) console.log(`${name}=${value}`);
  console.error('\nCtrl-C stops the servers and deletes their data.');

  await stopped;
  await dispose();
}

main().catch((error: Error) => {
  console.error(error.message);
  process.exit(1);
});
