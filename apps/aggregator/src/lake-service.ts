import { LakeFollower, type LakeOptions, SOURCES } from '@spikewatch/lake';
import { follow, isOldestReplica, type ServiceContext, type ServiceInstance } from '@spikewatch/service';
import { Counter, Gauge } from 'prom-client';

/** Copies events and incidents to the lake, at its own pace. */
export function lakeService(
  { database, logger, membership, metrics }: ServiceContext,
  options: LakeOptions,
): ServiceInstance {
  const registers = [metrics];
  const labelNames = ['table'];
  const copied = new Counter({
    name: 'spikewatch_lake_rows_total',
    help: 'Rows copied to the lake.',
    labelNames,
    registers,
  });
  const copiedThrough = new Gauge({
    name: 'spikewatch_lake_copied_through_seconds',
    help: 'The Unix time up to which every stored row is in the lake.',
    labelNames,
    registers,
  });
  const failing = new Gauge({ name: 'spikewatch_lake_failing', help: '1 while the lake is held up.', registers });
  for (const { name } of SOURCES) copied.inc({ table: name }, 0);
  const follower = new LakeFollower(database, options, (table, { rows, through }) => {
    copied.inc({ table }, rows);
    copiedThrough.set({ table }, through / 1000);
  });

  async function round(stop: AbortSignal): Promise<number> {
    if (!isOldestReplica({ membership }, 'aggregator')) return Math.min(options.intervalMs, 1000);
    return (await follower.round(stop)) ? 0 : options.intervalMs;
  }
  return { run: (stop) => follow({ logger }, { name: 'The lake', round, retryMs: options.intervalMs, failing }, stop) };
}
