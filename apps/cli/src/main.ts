#!/usr/bin/env node
import { existsSync } from 'node:fs';
import { SettingsError } from '@spikewatch/settings';
import { Command, CommanderError } from 'commander';
import { version } from '../../../package.json';
import { addAlertCommand } from './commands/alert';
import { addDetectCommand } from './commands/detect';
import { addSendCommand } from './commands/send';
import { addSimulateCommand } from './commands/simulate';
import { UsageError } from './usage-error';

async function main(): Promise<void> {
  if (existsSync('.env')) process.loadEnvFile();
  const program = new Command('spikewatch')
    .description('Finds anomalies in streams of user events.')
    .version(version)
    .showHelpAfterError('(add --help for usage)')
    .exitOverride();
  addDetectCommand(program);
  addSendCommand(program);
  addSimulateCommand(program);
  addAlertCommand(program);
  await program.parseAsync();
}

main().catch((error: unknown) => {
  if (error instanceof CommanderError) process.exit(error.exitCode === 0 ? 0 : 2);
  console.error(`spikewatch: ${error instanceof Error ? error.message : error}`);
  process.exit(error instanceof UsageError || error instanceof SettingsError ? 2 : 1);
});
