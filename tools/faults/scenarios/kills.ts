import { setTimeout as sleep } from 'node:timers/promises';
import { type ServiceName, STAGE_NAMES, type StageName } from '@spikewatch/service';
import { Random } from '@spikewatch/simulation';
import { type RunningService, testServers } from '@spikewatch/testing';
import { mixedEncoder } from '../avro';
import { killsBeforeCommit, OUTPUTS } from '../repeats';
import type { Scenario } from '../scenario';
import { endsOf } from '../topics';
import type { Trial } from '../trial';

const AIMED_EVERY = 4;

/** Kills each service so many times, all at once and each at its own pace. */
export const kills = (times: Partial<Record<ServiceName, number>>, { withLake = false } = {}): Scenario => ({
  name: 'kills',
  async run(lab) {
    const { registryUrl } = testServers();
    // Such short rests make kills fall within copies, compactions and counts.
    const lake = withLake && { LAKE_PATH: lab.folder(), LAKE_INTERVAL: '200ms', LEADERBOARD_INTERVAL: '200ms' };
    const trial = await lab.open({ env: { SCHEMA_REGISTRY_URL: registryUrl, ...lake } });
    trial.feed.encode = await mixedEncoder(registryUrl);
    const names = [...new Set([...STAGE_NAMES, ...(Object.keys(times) as ServiceName[])])];
    // One more ingest lives throughout, so retries also cross from one replica to another.
    const [, ...victims] = await trial.startAll(['ingest', ...names]);
    await trial.warmUp();

    const ends = new Map<string, number[][]>(STAGE_NAMES.map((stage) => [stage, []]));
    let lastKillAt = 0;
    await Promise.all(
      names.map(async (name, index) => {
        const random = new Random(lab.random.below(2 ** 31), name);
        const stage = STAGE_NAMES.find((one) => one === name);
        for (let turn = 0, service = victims[index]; turn < (times[name] ?? 0); turn++) {
          if (stage && turn % AIMED_EVERY === 0) await killBeforeCommit(trial, stage, service);
          else await sleep(random.below(1800)).then(() => trial.kill(service));
          lastKillAt = Date.now();
          if (stage) ends.get(stage)?.push(await outputEnds(trial, stage));
          service = await trial.start(name);
        }
      }),
    );
    await trial.recover(lastKillAt);
    await trial.untilThrough();

    const counts = [];
    for (const stage of STAGE_NAMES.filter((one) => times[one])) {
      const proven = await killsBeforeCommit(trial.pipeline, stage, ends.get(stage) ?? []);
      trial.expect(proven > 0, `No kill of the ${stage} fell between sending and committing.`);
      counts.push(`${stage} ${proven} of ${times[stage]}`);
    }
    trial.notes.push(`Kills after which outputs were sent again: ${counts.join(', ')}.`);
    return trial;
  },
});

const outputEnds = ({ pipeline }: Trial, stage: StageName) =>
  endsOf(pipeline.log, pipeline.topics[OUTPUTS[stage].topic]);

/** A lock on the stage's positions keeps it from committing, until it has sent something more. */
async function killBeforeCommit(trial: Trial, stage: StageName, service: RunningService): Promise<void> {
  // It logs a partition once it has loaded it, and needs no other write before it reads.
  await trial.until(`the ${stage} has its partitions`, () => service.output().split('Took a partition').length > 4);
  await trial.pipeline.installation.database.transaction(async (connection) => {
    await connection.query('select from spikewatch_positions where stage = $1 order by partition for share', [stage]);
    const before = String(await outputEnds(trial, stage));
    trial.feed.traffic.plant(`aimed-${service.pid}`);
    await trial.until(`the ${stage} sends`, async () => String(await outputEnds(trial, stage)) !== before);
    await trial.kill(service);
  });
}
