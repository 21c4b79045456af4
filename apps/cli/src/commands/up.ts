import type { Command } from 'commander';

export function addUpCommand(program: Command): void {
  program
    .command('up')
    .summary('run all services in one process')
    .description(
      'Runs all services in one process. It uses Kafka if KAFKA_BROKER is set, and your Postgres if DATABASE_URL or ' +
        'POSTGRES_HOST is set; otherwise the embedded ones, kept under DATA_DIR.',
    )
    .option('--demo', 'also send simulated traffic, with some history and planted anomalies')
    .addHelpText(
      'after',
      '\nSettings come from the environment and from .env; see docs/settings.md.\n\nExample:\n  PORT=9000 spikewatch up --demo',
    )
    .action(async ({ demo }: { demo?: boolean }) => (await import('../up')).up(demo === true));
}
