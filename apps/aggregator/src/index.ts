import { defineService } from '@spikewatch/service';
import { TimePartitions } from '@spikewatch/store';
import { type Stage, stageService } from '@spikewatch/stream';
import { Aggregator } from './aggregator';

export const aggregatorService = defineService({
  name: 'aggregator',
  settings: {},
  create(context) {
    const { database, topics, pipeline } = context;
    const eventPartitions = new TimePartitions(database, 'user_events');
    const summaryPartitions = new TimePartitions(database, 'user_activity_summary');
    const stage: Stage = {
      name: 'aggregator',
      topic: topics.valid,
      partitions: pipeline.shards,
      open: (partition) => new Aggregator(partition, { topics, pipeline, eventPartitions, summaryPartitions }),
    };
    return stageService(context, stage, [
      {
        name: 'spikewatch_aggregated_events_total',
        help: 'Events stored, the late ones among them, duplicates dropped, and ids forgotten before their horizon.',
        label: 'kind',
        values: ['stored', 'late', 'duplicates', 'ids_forgotten_early'],
      },
    ]);
  },
});
