import { setTimeout as sleep } from 'node:timers/promises';
import { eventually, launchChromium, openPage, steadyTraffic, TestPipeline } from '@spikewatch/testing';
import type { Browser } from 'playwright-core';

let pipeline: TestPipeline;
let browser: Browser;

afterAll(() => Promise.all([browser?.close(), pipeline?.close()]));

test('the Pipeline view names an overloaded stage, and shows its backlog drain with a second replica', async () => {
  pipeline = await TestPipeline.create({ env: { SHARDS: '2', PROCESSING_TRIGGER: '200ms', SESSION_TIMEOUT: '2m' } });
  await pipeline.prepare();
  const names = ['aggregator', 'validator', 'anomaly-scorer', 'alert', 'console'] as const;
  const [aggregator] = await Promise.all(names.map((name) => pipeline.start(name)));
  browser = await launchChromium();
  const { page, troubles } = await openPage(browser, `${pipeline.url('console')}/pipeline`);
  const card = page.getByRole('region', { name: 'aggregator', exact: true });
  const backlog = async () => Number(/Backlog\s+([\d,]+)/.exec(await card.innerText())[1].replaceAll(',', ''));

  let sent = 0;
  let isSending = true;
  const sending = (async () => {
    for (const deadline = Date.now() + 100_000; isSending && Date.now() < deadline; await sleep(200)) {
      const events = steadyTraffic({ from: Date.now() - 200, to: Date.now(), perSecond: 1000 });
      await pipeline.produce(events);
      sent += events.length;
    }
  })();

  try {
    await card
      .getByText(/^[1-9][\d,]*\/s$/)
      .nth(1)
      .waitFor();
    await page.getByText('Every stage is keeping up.').waitFor();

    // Starved of CPU for less than its session, the replica still counts as alive and keeps its partitions.
    aggregator.kill('SIGSTOP');
    await page.getByText('The aggregator stage is the bottleneck').waitFor();
    await page.getByText('Add a replica with spikewatch serve aggregator. It has 1 for 2 partitions.').waitFor();
    expect(await backlog()).toBeGreaterThan(20);

    const second = await pipeline.start('aggregator');
    await card.getByText('2 for 2 partitions').waitFor();
    // Only a running replica can hand a partition over.
    aggregator.kill('SIGCONT');
    await card.getByRole('button').click();
    const partitions = page.getByRole('region', { name: 'Partitions of aggregator' });
    for (const { pid } of [aggregator, second]) await partitions.getByText(`-${pid}-`).first().waitFor();
    await page.getByText('Every stage is keeping up.').waitFor();
  } finally {
    isSending = false;
    await sending;
  }

  await pipeline.untilStored(sent);
  await eventually(async () => expect(await backlog()).toBe(0));
  expect(troubles).toEqual([]);
});
