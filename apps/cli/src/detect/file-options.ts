import { isTimeZone } from '@spikewatch/events';
import { DATE_ORDERS, FORMATS } from '@spikewatch/readers';
import { InvalidArgumentError, Option, type Command } from 'commander';

const DELIMITER_NAMES = new Map(Object.entries({ tab: '\t', '\\t': '\t', space: ' ', comma: ',', semicolon: ';' }));

function delimiter(text: string): string {
  const character = DELIMITER_NAMES.get(text.toLowerCase()) ?? text;
  if (!/^[^"\r\n]$/.test(character)) throw new InvalidArgumentError('It must be one character, "tab" or "space".');
  return character;
}

function timeZone(text: string): string {
  if (!isTimeZone(text)) throw new InvalidArgumentError('It must be a zone such as Europe/Paris, or +07:00.');
  return text;
}

/** The argument and the flags that `detect` and `send` share. */
export const addFileOptions = (command: Command): Command =>
  command
    .argument('<file>', 'JSON lines, JSON, CSV, TSV, Parquet or an access log, gzipped or not; - is standard input')
    .option('--user <field>', "the user's field: a name, a dotted path, or a column's number from 1")
    .option('--time <field>', "the time's field, or DATE,TIME for two")
    .option('--type <field>', "the event type's field")
    .option('--item <field>', "the item's field")
    .addOption(new Option('--date-order <order>', 'how to read dates such as 01/02/2024').choices(DATE_ORDERS))
    .option('--timezone <zone>', 'the zone of times that name none (default: TIME_ZONE, or UTC)', timeZone)
    .option('--encoding <name>', 'the encoding of a file that is not Unicode, such as windows-1251')
    .addOption(new Option('--format <format>', 'the format, if it is not recognised').choices(FORMATS))
    .option('--delimiter <character>', 'what stands between the columns', delimiter);
