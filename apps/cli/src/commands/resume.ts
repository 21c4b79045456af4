import type { Command } from 'commander';

export function addResumeCommand(program: Command): void {
  program
    .command('resume')
    .summary('go on after a topic was made again or has expired')
    .description(
      'A stage halts, rather than skip records unnoticed, when its topic was made again, truncated, or has expired ' +
        'past its offset. This accepts that, and moves it to the nearest offset that exists. Services may keep running.',
    )
    .option('--dry-run', 'only say what would be done')
    .addHelpText('after', '\nExample:\n  spikewatch resume --dry-run')
    .action(async ({ dryRun }: { dryRun?: boolean }) => {
      const { resumeStages } = await import('@spikewatch/service');
      const { withInstallation } = await import('../with-installation');
      const steps = await withInstallation(async (installation) => {
        await installation.prepareTables();
        await installation.prepareTopics();
        return resumeStages(installation, dryRun === true);
      });
      console.log(steps.join('\n') || 'No stage is halted.');
      if (dryRun && steps.length > 0) console.log('Nothing was changed.');
    });
}
