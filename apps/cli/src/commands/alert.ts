import { readSettings } from '@spikewatch/settings';
import type { Command } from 'commander';
import { UsageError } from '../usage-error';

export function addAlertCommand(program: Command): void {
  program
    .command('alert')
    .summary('try the receivers of alerts')
    .description('Receivers are the places that alerts are sent to: a webhook, Slack, PagerDuty and Alertmanager.')
    .command('test')
    .description(
      'Sends a made-up incident to each receiver that is set, firing and then resolved, and prints a line for each. ' +
        'It needs no database. PagerDuty may really page someone.',
    )
    .addHelpText('after', '\nExample:\n  WEBHOOK_URL=http://127.0.0.1:9000/hook spikewatch alert test')
    .action(test);
}

async function test(): Promise<void> {
  const { deliverySettings, planDelivery, tryReceiver } = await import('@spikewatch/delivery');
  const plan = planDelivery(readSettings(deliverySettings, process.env));
  const { receivers } = plan;
  if (receivers.length === 0) {
    throw new UsageError(
      'No receiver is set. Set WEBHOOK_URL, SLACK_WEBHOOK_URL, PAGERDUTY_ROUTING_KEY or ALERTMANAGER_URL.',
    );
  }
  const faults = await Promise.all(receivers.map((receiver) => tryReceiver(receiver, plan)));
  for (const [index, fault] of faults.entries()) {
    console.log(
      `${receivers[index].name.padEnd(14)}${fault ? `failed  ${fault}` : 'ok      firing and resolved were delivered'}`,
    );
  }
  const failed = faults.filter(Boolean).length;
  if (failed > 0) throw new Error(`${failed} of ${receivers.length} receivers failed.`);
}
