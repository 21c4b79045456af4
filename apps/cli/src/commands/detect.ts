import type { Command } from 'commander';
import type { DetectOptions } from '../detect/detect';
import { addFileOptions } from '../detect/file-options';

const EXAMPLES = `
Fields are guessed where no flag names them; see docs/detect.md.

Examples:
  spikewatch detect /var/log/nginx/access.log --report report.html
  spikewatch detect clicks.csv --user customer --time clicked_at --json
  spikewatch detect orders-by-hour.csv --count orders`;

export function addDetectCommand(program: Command): void {
  addFileOptions(
    program
      .command('detect')
      .summary('find the incidents in a file, with no server')
      .description('Finds the incidents in a file of events, with no server.'),
  )
    .option('--count <field>', 'the rows are totals, in this field; with no user they are the whole stream')
    .option('--no-user', 'with --count: add up all users into the whole stream')
    .option('--json', 'print one incident a line')
    .option('--report <out.html>', 'also write a page that plots each incident')
    .addHelpText('after', EXAMPLES)
    .action(async (path: string, options: DetectOptions) => {
      const { detect } = await import('../detect/detect');
      await detect(path, options);
    });
}
