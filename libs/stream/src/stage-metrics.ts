import type { ServiceContext } from '@spikewatch/service';
import { Counter, Gauge, Histogram } from 'prom-client';
import type { StageObserver } from './observer';

const SECONDS = [0.001, 0.005, 0.025, 0.1, 0.25, 0.5, 1, 2.5, 10];

/** A counter over some of a stage's committed counts: those named `prefix` and then one of `values`. */
export interface CountMetric {
  name: string;
  help: string;
  label: string;
  prefix?: string;
  values: readonly string[];
}

/** The metrics and log lines that every stage has. */
export function observeStage(context: ServiceContext, stage: string, own: CountMetric[]): StageObserver {
  const { logger, waitingFor } = context;
  const common = (name: string, help: string, ...labels: string[]) => ({
    name: `spikewatch_stage_${name}`,
    help,
    labelNames: ['stage', ...labels],
    registers: [context.metrics],
  });
  const records = new Counter(common('records_total', 'Records read from the input topic.'));
  const commits = new Counter(common('commits_total', 'Commits of rows, state and offsets.'));
  const pauses = new Counter(common('paused_rounds_total', 'Rounds in which backpressure held a partition.'));
  const batchTime = new Histogram({ ...common('batch_seconds', 'Time to process a batch.'), buckets: SECONDS });
  const commitTime = new Histogram({ ...common('commit_seconds', 'Time to commit to Postgres.'), buckets: SECONDS });
  const lag = new Gauge(common('lag_records', 'Records waiting in a partition that this worker holds.', 'partition'));
  const held = new Gauge(common('held_partitions', 'Partitions that this worker holds.'));
  const halted = new Gauge(common('halted_partitions', 'Partitions that need `spikewatch resume`.'));
  const labels = { stage };
  for (const metric of [records, commits, pauses, held, halted]) metric.inc(labels, 0);
  for (const metric of [batchTime, commitTime]) metric.zero(labels);

  const counters = new Map<string, Counter.Internal>();
  for (const { name, help, label, prefix = '', values } of own) {
    const counter = new Counter({ name, help, labelNames: [label], registers: [context.metrics] });
    for (const value of values) counters.set(prefix + value, counter.labels(value));
  }
  for (const counter of counters.values()) counter.inc(0);

  const halts = new Map<number, string>();
  return {
    waitingFor,
    claimed(partition, offset) {
      held.inc(labels);
      lag.set({ stage, partition }, 0);
      logger.info({ partition, offset }, 'Took a partition');
    },
    released(partition, why) {
      held.dec(labels);
      lag.remove({ stage, partition });
      logger.info({ partition, why }, 'Let a partition go');
    },
    halted(partition, why) {
      if (why && halts.get(partition) !== why) logger.error({ partition }, why);
      if (why) halts.set(partition, why);
      else halts.delete(partition);
      halted.set(labels, halts.size);
      waitingFor('the operator', [...halts.values()][0]);
    },
    processed(count, ms) {
      records.inc(labels, count);
      batchTime.observe(labels, ms / 1000);
    },
    paused: () => pauses.inc(labels),
    lag: (partition, count) => lag.set({ stage, partition }, count),
    committed(counts, ms) {
      commits.inc(labels);
      commitTime.observe(labels, ms / 1000);
      for (const [name, amount] of Object.entries(counts)) counters.get(name)?.inc(amount);
    },
  };
}
