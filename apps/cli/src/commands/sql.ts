import { type Command, Option } from 'commander';
import { argument, repeated } from '../argument';
import { addEngineOptions, names } from '../lake/options';
import type { SqlFlags } from '../lake/sql';

const MODES: SqlFlags['mode'][] = ['error', 'ignore', 'append', 'overwrite', 'overwrite-partitions'];

function parameter(text: string): [string, string] {
  const [, name, value] = /^(\w+)=(.*)$/s.exec(text) ?? [];
  if (!name) throw new Error('must look like name=value');
  return [name.toLowerCase(), value];
}

export function addSqlCommand(program: Command): void {
  const command = program
    .command('sql')
    .summary('query the Parquet lake')
    .description(
      "Runs DuckDB's SQL on the lake at LAKE_PATH, or on the demo's. It has the tables events and incidents, and " +
        'those that you have built. Of several statements, the last gives the result. Times are in UTC.',
    )
    .argument('[query]', 'the SQL')
    .option('-f, --file <path>', 'read the SQL from this file; - is standard input')
    .option('-p, --param <name=value>', 'bind $name in the SQL; may be repeated', repeated(parameter))
    .addOption(new Option('--json', 'print a JSON object for each row').conflicts(['csv', 'into']))
    .addOption(new Option('--csv', 'print CSV that is safe to open in a spreadsheet').conflicts('into'))
    .option('--into <table>', 'save the result as a table of the lake')
    .option('--partition-by <columns>', 'give the table a folder for each value of these', argument(names))
    .addOption(
      new Option('--mode <mode>', 'what to do if the table exists (default: error)').choices(MODES.map(String)),
    );
  addEngineOptions(command)
    .addHelpText(
      'after',
      "\nExamples:\n  spikewatch sql 'select * from events where user_id = $user limit 10' --param user=123\n" +
        '  spikewatch sql --file daily.sql --into daily --partition-by day --mode overwrite-partitions',
    )
    .action(async (query: string | undefined, flags: SqlFlags) => (await import('../lake/sql')).sql(query, flags));
}
