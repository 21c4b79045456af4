import type { Check } from '@spikewatch/lake';
import { duration, integer } from '@spikewatch/settings';
import type { Command } from 'commander';
import { argument, repeated } from '../argument';
import type { CheckFlags } from '../lake/check';
import { addEngineOptions, names } from '../lake/options';

function range(text: string): Check {
  const [, column, least, most] = /^([^=]+)=(.*?)\.\.(.*)$/.exec(text) ?? [];
  if (!least && !most) throw new Error('must look like column=1..10, column=1.. or column=..10');
  return { kind: 'range', column, least, most };
}

function fresh(text: string): Check {
  const [, column, age] = /^([^=]+)=(.+)$/.exec(text) ?? [];
  if (!column) throw new Error('must look like column=10m');
  return { kind: 'fresh', column, withinMs: duration(age) };
}

export function addCheckCommand(program: Command): void {
  const command = program
    .command('check')
    .summary('check the quality of a table in the lake')
    .description(
      'Checks a table of the lake, and exits with 1 if any check fails. With no checks given, it checks the keys of ' +
        'events and incidents, and their counts against Postgres. A column may be an attribute, as attributes.price.',
    )
    .argument('[table]', 'default: events and incidents')
    .option('--not-null <columns>', 'none of these is ever null', repeated(names))
    .option('--unique <columns>', 'no two rows agree in all of these', repeated(names))
    .option('--range <column=min..max>', 'every value lies within; one end may be left out', repeated(range))
    .option('--fresh <column=duration>', 'the newest time is no older', repeated(fresh))
    .option('--min-rows <n>', 'there are at least so many rows', argument(integer(0, Number.MAX_SAFE_INTEGER)))
    .option('--postgres [table]', 'Postgres has as many rows, in the matching table or in this one')
    .option('--json', 'print a JSON object for each check');
  addEngineOptions(command)
    .addHelpText(
      'after',
      '\nExample:\n  spikewatch check events --unique event_id --range attributes.price=0..500 --fresh processed_at=5m',
    )
    .action(async (table: string | undefined, flags: CheckFlags) =>
      (await import('../lake/check')).check(table, flags),
    );
}
