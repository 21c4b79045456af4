import { deliverySettings, planDelivery } from '@spikewatch/delivery';
import { searchSettings } from '@spikewatch/search';
import { defineService } from '@spikewatch/service';
import { keyPartitioner, type Stage, stageService } from '@spikewatch/stream';
import { Alerter } from './alerter';
import { deliveryService } from './delivery-service';
import { createIndexer } from './indexer';

export const alertService = defineService({
  name: 'alert',
  settings: { search: searchSettings, ...deliverySettings },
  create(context, { search, ...settings }) {
    const delivery = planDelivery(settings);
    const { log, topics, pipeline } = context;
    const stage: Stage = {
      name: 'alert',
      topic: topics.findings,
      partitions: pipeline.shards,
      open: async (partition) =>
        new Alerter(partition, {
          topic: topics.alerts,
          partitionOf: await keyPartitioner(log, topics.alerts),
          delivery,
        }),
    };
    const parts = [
      stageService(context, stage, [
        { name: 'spikewatch_alerts_total', help: 'Alerts published.', label: 'status', values: ['firing', 'resolved'] },
      ]),
      deliveryService(context, delivery),
      ...(search ? [createIndexer(context, search)] : []),
    ];
    return { run: async (stop) => void (await Promise.all(parts.map((part) => part.run(stop)))) };
  },
});
