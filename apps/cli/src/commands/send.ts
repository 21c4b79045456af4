import type { ReadOptions } from '@spikewatch/readers';
import { InvalidArgumentError, type Command } from 'commander';
import { addFileOptions } from '../detect/file-options';

function httpUrl(text: string): string {
  const url = URL.canParse(text) ? new URL(text) : undefined;
  if (!url || !/^https?:$/.test(url.protocol) || url.username || url.password) {
    throw new InvalidArgumentError('It must be like http://127.0.0.1:8080, with no user or password.');
  }
  return text;
}

export function addSendCommand(program: Command): void {
  addFileOptions(
    program.command('send').summary('send a file of events to ingest').description('Sends a file of events to ingest.'),
  )
    .option('--url <url>', "ingest's address (default: http://127.0.0.1:8080, or PORT)", httpUrl)
    .option('--token <token>', "ingest's token (default: INGEST_TOKEN)")
    .addHelpText(
      'after',
      '\nFields are guessed where no flag names them; see docs/detect.md.\n\n' +
        'Example:\n  spikewatch send clicks.csv.gz --user customer --url http://127.0.0.1:9000',
    )
    .action(async (path: string, options: ReadOptions & { url?: string; token?: string }) => {
      const { send } = await import('../detect/send');
      await send(path, options);
    });
}
