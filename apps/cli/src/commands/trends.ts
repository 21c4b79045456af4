import type { Command } from 'commander';
import { argument } from '../argument';
import { addDateOptions, addEngineOptions, names } from '../lake/options';

export function addTrendsCommand(program: Command): void {
  const command = program
    .command('trends')
    .summary("find each user's top item or term by month, and how it changed")
    .description(
      "Finds each user's top item or search term in each month, its category, and whether that changed from the " +
        'month before. It replaces the last run, in the lake and in Postgres.',
    )
    .option('--term <attribute>', 'the attribute that holds the term (default: the item)')
    .option('--type <event_type>', 'count only these events')
    .option('--mapping <file>', 'CSV of a term and its category')
    .option('--categories <names>', 'send unmapped terms to CATEGORY_MODEL_URL, to choose from these', argument(names));
  addEngineOptions(addDateOptions(command))
    .addHelpText('after', '\nExample:\n  spikewatch trends --term query --mapping genres.csv')
    .action(async (flags) => (await import('../lake/jobs')).trends(flags));
}
