import { EventParser, REJECTION_REASONS } from '@spikewatch/events';
import { RecordDecoder, registrySettings } from '@spikewatch/registry';
import { defineService, eventSettings } from '@spikewatch/service';
import { PostgresLedger } from '@spikewatch/store';
import { keyPartitioner, type Stage, stageService } from '@spikewatch/stream';
import { Sources } from './sources';
import { Validator } from './validator';

export const validatorService = defineService({
  name: 'validator',
  settings: { rules: eventSettings, registry: registrySettings },
  create(context, { rules, registry }) {
    const { log, database, membership, topics, pipeline } = context;
    const decoder = new RecordDecoder(new EventParser(rules), registry);
    const sources = new Sources(new PostgresLedger(database), membership, () => log.describe(topics.events));
    const stage: Stage = {
      name: 'validator',
      topic: topics.events,
      refresh: (count) => sources.refresh(count),
      async open(partition) {
        const deadLetterPartition = await keyPartitioner(log, topics.deadLetters);
        return new Validator(partition, { decoder, sources, database, topics, pipeline, deadLetterPartition });
      },
    };
    const service = stageService(context, stage, [
      {
        name: 'spikewatch_validated_records_total',
        help: 'Records read, by what became of them.',
        label: 'fate',
        values: ['passed', 'dead_lettered', 'filtered', 'replay_repeats'],
      },
      {
        name: 'spikewatch_dead_letters_total',
        help: 'Records sent to the dead letters.',
        label: 'dq_reason',
        prefix: 'dead_lettered:',
        values: REJECTION_REASONS,
      },
    ]);
    return { run: (stop) => service.run(stop).finally(() => decoder.close()) };
  },
});
