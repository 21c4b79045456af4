#!/usr/bin/env node
import { SettingsError } from '@spikewatch/settings';
import { Command, CommanderError } from 'commander';
// eslint-disable-next-line @nx/enforce-module-boundaries -- the workspace is one package, with one version
import { version } from '../../../package.json';
import { addAlertCommand } from './commands/alert';
import { addDetectCommand } from './commands/detect';
import { addSendCommand } from './commands/send';
import { addSimulateCommand } from './commands/simulate';
import { addDlqCommand } from './commands/dlq';
import { addForgetCommand } from './commands/forget';
import { addKibanaCommand } from './commands/kibana';
import { addMigrateCommand } from './commands/migrate';
import { addResumeCommand } from './commands/resume';
import { addServeCommand } from './commands/serve';
import { addUpCommand } from './commands/up';
import { addCheckCommand } from './commands/check';
import { addProfilesCommand } from './commands/profiles';
import { addSqlCommand } from './commands/sql';
import { addTrendsCommand } from './commands/trends';
import { loadEnvFile } from './env-file';
import { UsageError } from './usage-error';

async function main(): Promise<void> {
  loadEnvFile('.env', process.env);
  const program = new Command('spikewatch')
    .description('Finds anomalies in streams of user events.')
    .version(version)
    .showHelpAfterError('(add --help for usage)')
    .exitOverride();
  addUpCommand(program);
  addServeCommand(program);
  addMigrateCommand(program);
  addDetectCommand(program);
  addSendCommand(program);
  addSimulateCommand(program);
  addAlertCommand(program);
  addDlqCommand(program);
  addForgetCommand(program);
  addResumeCommand(program);
  addKibanaCommand(program);
  addSqlCommand(program);
  addCheckCommand(program);
  addProfilesCommand(program);
  addTrendsCommand(program);
  await program.parseAsync();
}

main().catch(async (error: unknown) => {
  if (error instanceof CommanderError) process.exit(error.exitCode === 0 ? 0 : 2);
  const { describeError } = await import('@spikewatch/store');
  console.error(`spikewatch: ${describeError(error)}`);
  process.exit(error instanceof UsageError || error instanceof SettingsError ? 2 : 1);
});
