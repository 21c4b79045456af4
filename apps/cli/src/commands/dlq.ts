import { REJECTION_REASONS } from '@spikewatch/events';
import { type Command, Option } from 'commander';
import { argument, repeated } from '../argument';
import { printable } from '../detect/terminal';

interface DlqOptions {
  reason?: string;
  id?: number[];
  limit: number;
  json?: boolean;
}

function wholeNumber(text: string): number {
  if (!/^[1-9]\d{0,14}$/.test(text)) throw new Error('must be a whole number above 0');
  return Number(text);
}

const reasonOption = () => new Option('--reason <dq_reason>', 'only those with this reason').choices(REJECTION_REASONS);

export function addDlqCommand(program: Command): void {
  const dlq = program.command('dlq').summary('show dead letters, or send them through again');
  dlq.description('Dead letters are the records that were not valid events. Each keeps its reason and original bytes.');
  dlq
    .command('list')
    .description('Counts the dead letters by reason, and shows the newest. Replayed ones are left out.')
    .addOption(reasonOption())
    .option('--limit <n>', 'how many to show', argument(wholeNumber), 10)
    .option('--json', 'print only the letters, one JSON object a line')
    .addHelpText('after', '\nExample:\n  spikewatch dlq list --reason invalid_timestamp --limit 50')
    .action(list);
  dlq
    .command('replay')
    .description(
      'Sends dead letters through the validator again, as after a change of its settings or schemas. Each is taken ' +
        'once, however often this is run. One that is still invalid becomes a new dead letter.',
    )
    .addOption(reasonOption())
    .option('--id <id...>', 'only these', repeated(wholeNumber))
    .addHelpText('after', '\nExample:\n  spikewatch dlq replay --reason event_type_not_allowed')
    .action(replay);
}

async function list({ reason, limit, json }: DlqOptions): Promise<void> {
  const { countDeadLetters, listDeadLetters, migrateTables } = await import('@spikewatch/store');
  const { withInstallation } = await import('../with-installation');
  const [counts, letters] = await withInstallation(async ({ database }) => {
    await migrateTables(database);
    return [await countDeadLetters(database), await listDeadLetters(database, { reason, limit })] as const;
  });
  if (json) return letters.forEach((letter) => console.log(JSON.stringify(letter)));
  if (letters.length === 0) return console.log(`There are no dead letters${reason ? ` for ${reason}` : ''}.`);

  for (const { dq_reason, count } of counts) {
    if (!reason || dq_reason === reason) console.log(`${count.toLocaleString('en').padStart(10)}  ${dq_reason}`);
  }
  console.log('\nThe newest:');
  for (const { id, dq_reason, detail, preview, created_at, source_topic, source_partition, source_offset } of letters) {
    const source = `${source_topic} partition ${source_partition} offset ${source_offset}`;
    console.log(`\n${id}  ${dq_reason}  ${created_at.toISOString()}  ${source}`);
    console.log(`  ${printable(detail)}\n  ${printable(preview?.slice(0, 160) ?? '(no value)')}`);
  }
}

async function replay({ reason, id: ids }: DlqOptions): Promise<void> {
  const { migrateTables } = await import('@spikewatch/store');
  const { replayDeadLetters } = await import('@spikewatch/stream');
  const { withInstallation } = await import('../with-installation');
  const sent = await withInstallation(async ({ database, log, topics }) => {
    await migrateTables(database);
    return replayDeadLetters(database, log, topics.events, { reason, ids });
  });
  console.log(sent === 0 ? 'There is nothing to replay.' : `Sent ${sent} to the validator again.`);
}
