import type { Command } from 'commander';

export function addMigrateCommand(program: Command): void {
  program
    .command('migrate')
    .summary('create or upgrade tables, topics and index templates')
    .description(
      'Creates or upgrades tables, topics and index templates. Safe to repeat, and to run twice at once. Services ' +
        'also do this when they start.',
    )
    .option('--apply-changes', 'fit stored state to new WINDOWS, ALLOWED_LATENESS or DETECTOR; stop all services first')
    .addHelpText('after', '\nExample:\n  DETECTOR=zscore spikewatch migrate --apply-changes')
    .action(migrate);
}

async function migrate({ applyChanges }: { applyChanges?: boolean }): Promise<void> {
  const { SearchIndex, searchSettings } = await import('@spikewatch/search');
  const { applyLayoutChanges } = await import('@spikewatch/service');
  const { readSettings } = await import('@spikewatch/settings');
  const { withInstallation } = await import('../with-installation');
  const { search } = readSettings({ search: searchSettings }, process.env);

  await withInstallation(async (installation) => {
    if (applyChanges) for (const change of await applyLayoutChanges(installation)) console.log(`Applied: ${change}.`);
    await installation.prepareTables();
    console.log(`The tables in the schema "${installation.database.schema}" are up to date.`);
    await installation.prepareTopics();
    console.log('The topics exist.');
  });
  if (!search) return;
  const index = new SearchIndex(search);
  await index.installTemplates().finally(() => index.close());
  console.log('The index templates are installed.');
}
