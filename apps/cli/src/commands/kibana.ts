import { group, readSettings } from '@spikewatch/settings';
import type { Command } from 'commander';

export function addKibanaCommand(program: Command): void {
  const kibana = program
    .command('kibana')
    .summary('load the data views and dashboards into Kibana')
    .description('The data views and two dashboards, for Kibana 8.9 or newer, over the indices of ES_INDEX_PREFIX.');
  kibana
    .command('import')
    .description(
      'Loads them into the Kibana at KIBANA_URL (http://127.0.0.1:5601; add /s/NAME for a space), replacing earlier ' +
        'copies and any edits to those. Logs in with KIBANA_API_KEY, or KIBANA_USERNAME and KIBANA_PASSWORD.',
    )
    .addHelpText('after', '\nExample:\n  KIBANA_URL=https://kibana.example.com/s/ops spikewatch kibana import')
    .action(async () => {
      const { importObjects, kibanaSettings } = await import('../kibana/import');
      const { target } = readSettings({ target: kibanaSettings }, process.env);
      const objects = await ourObjects();
      const dashboards = await importObjects(objects, target);
      console.log(`Imported ${objects.length} saved objects.`);
      for (const [title, address] of dashboards) console.log(`${title}  ${address}`);
    });
  kibana
    .command('export')
    .description("Prints them, for the Import button under Kibana's Saved Objects.")
    .addHelpText('after', '\nExample:\n  spikewatch kibana export > spikewatch.ndjson')
    .action(async () => {
      const { toNdjson } = await import('../kibana/views');
      process.stdout.write(toNdjson(await ourObjects()));
    });
}

async function ourObjects() {
  const { indexPrefixSetting } = await import('@spikewatch/search');
  const { kibanaObjects } = await import('../kibana/views');
  const indices = group({ prefix: indexPrefixSetting });
  return kibanaObjects(readSettings({ indices }, process.env).indices.prefix);
}
