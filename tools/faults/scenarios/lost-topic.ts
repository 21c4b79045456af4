import type { RunningService } from '@spikewatch/testing';
import type { Scenario } from '../scenario';
import { endsOf, outsideClient } from '../topics';
import type { Trial } from '../trial';

const EXPIRED = 25;

/** Records expire unread while the validator is stopped. Later the topic is made again under it. */
export const lostTopic: Scenario = {
  name: 'lost-topic',
  async run(lab) {
    const trial = await lab.open();
    const { pipeline, feed } = trial;
    const topic = pipeline.topics.events;
    const admin = outsideClient(pipeline.env.KAFKA_BROKER).admin();
    lab.atEnd(() => admin.disconnect());
    const [, first] = await trial.startAll();
    await trial.warmUp();

    await feed.pause();
    await trial.untilThrough(['validator']);
    await trial.drain(first);
    await pipeline.produce(feed.traffic.burst('expired', feed.traffic.now, 0, EXPIRED), () => 2);
    const offset = String((await endsOf(pipeline.log, topic))[2]);
    await admin.fetchTopicMetadata({ topics: [topic] });
    await admin.deleteTopicRecords({ topic, partitions: [{ partition: 2, offset }] });
    const validator = await trial.start('validator');
    feed.start();
    await haltsAndResumes(trial, validator, 1, `${EXPIRED} records were deleted unread`, `${EXPIRED} records are lost`);

    await feed.pause();
    await trial.untilThrough(['validator']);
    await admin.deleteTopics({ topics: [topic] });
    await trial.until('the topic is made again', () => admin.createTopics({ topics: [{ topic, numPartitions: 4 }] }));
    // Longer than the old one, so that the old offsets are valid in it, and only its identity gives it away.
    await feed.skipAhead(Math.ceil(feed.records.sure / 600));
    feed.start();
    await haltsAndResumes(trial, validator, 4, 'it was made again', 'starts over at offset 0');
    return trial;
  },
};

async function haltsAndResumes(
  trial: Trial,
  validator: RunningService,
  partitions: number,
  report: string,
  step: string,
) {
  const ask = async (path: string) => (await fetch(validator.url + path)).text();
  const metric = `spikewatch_stage_halted_partitions{stage="validator"} ${partitions}`;
  await trial.until(`the metrics say ${metric}`, async () => (await ask('/metrics')).includes(metric));
  const isLoud = (text: string) => text.includes(report) && text.includes('spikewatch resume');
  const errors = validator
    .output()
    .split('\n')
    .filter((line) => line.includes('"level":"error"'));
  trial.expect(errors.some(isLoud), `No error in the log says "${report}".`);
  trial.expect(isLoud(await ask('/readyz')), `/readyz does not say "${report}".`);

  const dryRun = await trial.pipeline.cli(['resume', '--dry-run']);
  trial.expect(dryRun.stdout.includes(step), `A dry run does not say "${step}": ${dryRun.stdout}${dryRun.stderr}`);
  const halted = await trial.count('spikewatch_positions where halted is not null');
  trial.expect(halted === partitions, `${halted} partitions were halted after the dry run, not ${partitions}.`);
  const { status, stdout, stderr } = await trial.pipeline.cli(['resume']);
  trial.expect(status === 0 && stdout.includes(step), `resume does not say "${step}": ${stdout}${stderr}`);
  await trial.recover();
  await trial.until('the validator is ready again', async () => (await fetch(`${validator.url}/readyz`)).ok);
}
