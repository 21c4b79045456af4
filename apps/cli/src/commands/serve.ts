import { Argument, type Command } from 'commander';
import { SERVICES } from '../services';
import { stopSignal } from '../stop-signal';
import { UsageError } from '../usage-error';

export function addServeCommand(program: Command): void {
  program
    .command('serve')
    .summary('run one service')
    .description('Runs one service until it is stopped. Start more copies of it to share its partitions.')
    .addArgument(new Argument('<service>', 'the service to run').choices(Object.keys(SERVICES)))
    .addHelpText(
      'after',
      '\nSettings come from the environment and from .env; see docs/settings.md.\n\nExample:\n' +
        '  KAFKA_BROKER=localhost:9092 DATABASE_URL=postgres://localhost/spikewatch spikewatch serve validator',
    )
    .action(async (name: keyof typeof SERVICES) => {
      const stop = stopSignal();
      const { hostServices, planHost } = await import('@spikewatch/service');
      const plan = planHost([await SERVICES[name]()], process.env);
      const { connection, dataDir } = plan.settings.database;
      await hostServices(plan, { connection: connection ?? { connectionString: await embeddedUrl(dataDir) }, stop });
    });
}

async function embeddedUrl(dataDir: string): Promise<string> {
  const { findEmbeddedPostgres } = await import('@spikewatch/embedded-postgres');
  const url = await findEmbeddedPostgres(dataDir);
  if (url) return url;
  throw new UsageError(
    'A single service needs a Postgres to share with the others: set DATABASE_URL. `npm run servers` starts one and ' +
      'prints the settings, and `spikewatch up` runs everything with an embedded one.',
  );
}
