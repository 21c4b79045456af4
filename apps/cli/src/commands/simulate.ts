import { parseTimestamp } from '@spikewatch/events';
import { durationBetween, httpUrl, integer } from '@spikewatch/settings';
import { type Command, Option } from 'commander';
import { argument } from '../argument';
import type { SimulateOptions } from '../simulate';

function time(text: string): number {
  const ms = parseTimestamp(text);
  if (ms === undefined) throw new Error('must be a time, such as 2026-03-02T08:00:00Z');
  return Math.floor(ms);
}

export function addSimulateCommand(program: Command): void {
  program
    .command('simulate')
    .summary('make realistic traffic with planted anomalies')
    .description(
      'Makes the traffic of a film shop, as JSON lines in time order: people, busy integrations and scheduled jobs. ' +
        'After the first quarter of the time, or 30 minutes if that is less, an anomaly is planted every five minutes. ' +
        'The same options always give the same events, except that --url and --live go by the clock unless --start is given.',
    )
    .option('--seed <n>', 'chooses the traffic', argument(integer(0, 2 ** 32)), 1)
    .option('--users <n>', 'people; every 200 bring an integration and a job', argument(integer(1, 1_000_000)), 2000)
    .option(
      '--duration <time>',
      'such as 30m or 7d (default: 2h; endless with --live)',
      argument(durationBetween('1s', '3650d')),
    )
    .option(
      '--start <time>',
      'default: 2026-03-02T08:00:00Z; with --url, so as to end now; with --live, now',
      argument(time),
    )
    .option('--labels <file>', 'write the planted anomalies here, as JSON')
    .option('--event-ids', 'give every event an event_id')
    .addOption(new Option('--out <file>', 'write the events here, not to standard output').conflicts('url'))
    .option('--url <url>', 'send the events to ingest at this address, with INGEST_TOKEN if set', argument(httpUrl))
    .option('--live', 'keep pace with the clock, after catching up from --start')
    .addHelpText(
      'after',
      '\nExamples:\n  spikewatch simulate --duration 6h | spikewatch detect -\n' +
        '  spikewatch simulate --url http://127.0.0.1:8080 --live',
    )
    .action(async (options: SimulateOptions) => (await import('../simulate')).simulate(options));
}
