import { STAGE_NAMES } from '@spikewatch/service';
import { hashText } from '@spikewatch/windows';
import type { Scenario } from '../scenario';
import { outsideClient } from '../topics';
import { MINUTE_MS } from '../traffic';

const BACKLOG_MINUTES = 180;
const FAR_AHEAD_MINUTES = 5;

/**
 * Two validators read three hours of backlog. Partitions 1 and 2 hold nearly all of it, partition 0 only its last
 * minutes, and partition 3 nothing. Then two partitions are added, and the backfill goes on in them as well.
 */
export const backfill: Scenario = {
  name: 'backfill',
  async run(lab) {
    const trial = await lab.open({ route: 'topic', env: { ALLOWED_LATENESS: '1m' } });
    const { pipeline, feed } = trial;
    trial.isClean = true;
    await pipeline.prepare();
    const admin = outsideClient(pipeline.env.KAFKA_BROKER).admin();
    lab.atEnd(() => admin.disconnect());

    const farAhead = feed.traffic.now + (BACKLOG_MINUTES - FAR_AHEAD_MINUTES) * MINUTE_MS;
    const among = (partitions: number[], user: string) => partitions[hashText(user, 1) % partitions.length];
    feed.partitionOf = ({ user_id, timestamp }) => among(timestamp < farAhead ? [1, 2] : [0, 1, 2], user_id);
    feed.traffic.isEventful = true;
    await feed.skipAhead(BACKLOG_MINUTES);
    await trial.startAll([...STAGE_NAMES, 'validator']);
    await trial.untilThrough(['validator']);

    await admin.createPartitions({ topicPartitions: [{ topic: pipeline.topics.events, count: 6 }] });
    await trial.until(
      'the new partitions have leaders',
      async () => (await pipeline.log.bounds(pipeline.topics.events)).length === 6,
    );
    feed.partitionOf = ({ user_id }) => among([0, 1, 2, 4, 5], user_id);
    const addedAt = Date.now();
    await feed.skipAhead(30);
    feed.start();
    await trial.recover(addedAt);
    return trial;
  },
};
