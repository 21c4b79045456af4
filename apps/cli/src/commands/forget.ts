import { duration } from '@spikewatch/settings';
import { type Command, Option } from 'commander';
import { argument } from '../argument';

export function addForgetCommand(program: Command): void {
  program
    .command('forget')
    .summary("erase one user from Spikewatch's stores")
    .description(
      "Erases a user's events, counts, anomalies, incidents, baseline and dead letters, also from the search index " +
        'and the lake. The running services do the erasing; if they are stopped, it is done when they start. ' +
        'It cannot be undone.',
    )
    .argument('<user>', 'the user id')
    .option('--unreadable', "also erase dead letters that cannot be parsed but contain the id's text")
    .addOption(
      new Option('--wait <duration>', 'how long to wait for the services')
        .argParser(argument(duration))
        .default(60_000, '60s'),
    )
    .addHelpText('after', '\nExample:\n  spikewatch forget 123')
    .action(async (userId: string, options) => (await import('../forget')).forget(userId, options));
}
