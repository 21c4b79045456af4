import { lakeSettings } from '@spikewatch/lake';
import { defineService, type ServiceContext } from '@spikewatch/service';
import { describeError, FirstStatistics, pause, TimePartitions } from '@spikewatch/store';
import { type Stage, stageService } from '@spikewatch/stream';
import { Aggregator } from './aggregator';
import { lakeService } from './lake-service';
import { leaderboardService, leaderboardSettings } from './leaderboard/service';
import { applyRetention, type Retention, retentionSettings } from './retention';

const HOUSEKEEPING_EVERY_MS = 10 * 60_000;

export const aggregatorService = defineService({
  name: 'aggregator',
  settings: { retention: retentionSettings, lake: lakeSettings, leaderboard: leaderboardSettings },
  create(context, { retention, lake, leaderboard }) {
    const { database, topics, pipeline } = context;
    const eventPartitions = new TimePartitions(database, 'user_events', retention.eventsMs);
    const summaryPartitions = new TimePartitions(database, 'user_activity_summary', retention.summariesMs);
    const tools = { topics, pipeline, eventPartitions, summaryPartitions, statistics: new FirstStatistics(database) };
    const stage: Stage = {
      name: 'aggregator',
      topic: topics.valid,
      partitions: pipeline.shards,
      open: (partition) => new Aggregator(partition, tools),
    };
    const service = stageService(context, stage, [
      {
        name: 'spikewatch_aggregated_events_total',
        help: 'Events stored, the late ones among them, duplicates dropped, and ids forgotten before their horizon.',
        label: 'kind',
        values: ['stored', 'late', 'duplicates', 'ids_forgotten_early'],
      },
    ]);
    const follower = lake.path ? lakeService(context, { ...lake, path: lake.path }) : undefined;
    const counter = leaderboardService(context, leaderboard);
    const kept = { ...retention, waitsForLake: follower !== undefined };
    return {
      run: async (stop) =>
        void (await Promise.all([
          service.run(stop),
          keepHouse(context, kept, stop),
          follower?.run(stop),
          counter.run(stop),
        ])),
    };
  },
});

async function keepHouse({ database, logger }: ServiceContext, retention: Retention, stop: AbortSignal): Promise<void> {
  for (; !stop.aborted; await pause(HOUSEKEEPING_EVERY_MS, stop)) {
    try {
      for (const deletion of await applyRetention(database, retention, Date.now())) {
        if (!deletion.notInLake) logger.info(deletion, 'Deleted by retention');
        else if (deletion.rows === 0) logger.warn(deletion, 'Retention waits for the lake to copy a partition');
        else logger.warn(deletion, 'Deleted by retention, though the lake, which is now off, had not copied it all');
      }
    } catch (error) {
      logger.warn(`Retention will be tried again later: ${describeError(error)}`);
    }
  }
}
