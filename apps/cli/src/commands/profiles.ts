import type { Command } from 'commander';
import { addDateOptions, addEngineOptions } from '../lake/options';

export function addProfilesCommand(program: Command): void {
  const command = program
    .command('profiles')
    .summary('score and segment every user')
    .description(
      "Builds a star schema and a profile for each user from the lake's events: recency, frequency, value, their " +
        'quartiles, a segment and favourites. It replaces the last run, in the lake and in Postgres.',
    )
    .option('--value <attribute>', "a numeric attribute whose sum is a user's value (default: the count of events)");
  addEngineOptions(addDateOptions(command))
    .addHelpText('after', '\nExample:\n  spikewatch profiles --from 2026-01-01 --to 2026-03-31 --value price')
    .action(async (flags) => (await import('../lake/jobs')).profiles(flags));
}
