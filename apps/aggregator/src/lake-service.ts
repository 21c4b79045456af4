import { LakeFollower, type LakeOptions, SOURCES } from '@spikewatch/lake';
import type { ServiceContext, ServiceInstance } from '@spikewatch/service';
import { describeError, pause } from '@spikewatch/store';
import { Counter, Gauge } from 'prom-client';

/** Copies events and incidents to the lake, at its own pace. Trouble there holds up nothing, and does not fail readiness. */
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
  const isOldestReplica = () =>
    membership.workers.find(({ alive, services }) => alive && services.includes('aggregator'))?.id === membership.id;

  return {
    async run(shutdown) {
      // A signal of its own, since Node warns of more than ten listeners on the one that all services share.
      const stop = AbortSignal.any([shutdown]);
      let wasFailing = false;
      while (!stop.aborted) {
        if (!isOldestReplica()) {
          failing.set(0);
          await pause(Math.min(options.intervalMs, 1000), stop);
          continue;
        }
        let [hasMore, why]: [boolean, string?] = [false];
        try {
          hasMore = await follower.round(stop);
        } catch (error) {
          why = describeError(error);
        }
        if (stop.aborted) return;
        // Once an outage: the causes name scratch files, and so differ every time.
        if (why && !wasFailing) logger.warn(`The lake is waiting: ${why}`);
        if (!why && wasFailing) logger.info('The lake goes on');
        wasFailing = why !== undefined;
        failing.set(Number(wasFailing));
        if (!hasMore) await pause(options.intervalMs, stop);
      }
    },
  };
}
