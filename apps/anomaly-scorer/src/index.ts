import { defineService, detectionSettings } from '@spikewatch/service';
import { type Stage, stageService } from '@spikewatch/stream';
import { Gauge } from 'prom-client';
import { answerBaselineQuestions } from './baseline-answers';
import { Scorer } from './scorer';
import { SharedBoard } from './shared-board';

export const scorerService = defineService({
  name: 'anomaly-scorer',
  settings: { detection: detectionSettings },
  create(context, { detection }) {
    const { database, topics, pipeline } = context;
    const { shards, grid } = pipeline;
    const board = new SharedBoard(database, shards);
    const scorers = new Map<number, Scorer>();
    const stage: Stage = {
      name: 'anomaly-scorer',
      topic: topics.counted,
      partitions: shards,
      refresh: () => board.refresh(),
      async open(partition) {
        const shard = partition.position.partition;
        await board.hold(shard);
        const onClose = () => void scorers.delete(shard);
        const scorer = new Scorer(partition, { options: { ...detection, grid }, shards, board, topics, onClose });
        scorers.set(shard, scorer);
        return scorer;
      },
    };

    const statuses = () => [...scorers.values()].map(({ engine }) => engine.status());
    const gauge = (name: string, help: string, read: () => number) =>
      new Gauge({
        name,
        help,
        registers: [context.metrics],
        collect() {
          this.set(read());
        },
      });
    gauge('spikewatch_tracked_users', 'Users with a baseline in the shards that this worker holds.', () =>
      statuses().reduce((sum, { users }) => sum + users, 0),
    );
    gauge(
      'spikewatch_unjudged_events',
      'Events of newcomers that were stored but not judged, past MAX_TRACKED_USERS.',
      () => statuses().reduce((sum, { unjudgedEvents }) => sum + unjudgedEvents, 0),
    );
    gauge('spikewatch_warming_up', '1 while the detector has seen too little to judge.', () =>
      Number(statuses().some(({ warmingUp }) => warmingUp)),
    );
    const service = stageService(context, stage, [
      {
        name: 'spikewatch_scorer_total',
        help: 'Events scored, windows found over their line, and incidents found to be over.',
        label: 'kind',
        values: ['scored', 'hits', 'calms'],
      },
    ]);
    return {
      run: async (stop) =>
        void (await Promise.all([service.run(stop), answerBaselineQuestions(context, scorers, stop)])),
    };
  },
});
