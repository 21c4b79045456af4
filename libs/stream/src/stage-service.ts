import { groupName, type ServiceContext, type ServiceInstance } from '@spikewatch/service';
import { PostgresLedger } from '@spikewatch/store';
import { StageRunner } from './runner';
import type { Stage } from './stage';
import { observeStage, type CountMetric } from './stage-metrics';

/** Runs a stage as a service, on the real log and Postgres. */
export function stageService(context: ServiceContext, stage: Stage, metrics: CountMetric[]): ServiceInstance {
  const { log, database, membership, topics, pipeline } = context;
  const observer = observeStage(context, stage.name, metrics);
  const group = groupName(topics, stage.name);
  const ledger = new PostgresLedger(database);
  return {
    run: (stop) =>
      new StageRunner({ stage, log, ledger, membership, observer, group, triggerMs: pipeline.triggerMs }).run(stop),
  };
}
