import { STAGE_NAMES } from '@spikewatch/service';
import type { Scenario } from '../scenario';

/** Each stage goes from one replica to three and then two, and those are replaced in turn, as is ingest. */
export const scaling: Scenario = {
  name: 'scaling',
  async run(lab) {
    const trial = await lab.open();
    trial.isClean = true;
    const [ingest, ...firsts] = await trial.startAll();
    await trial.warmUp();
    const { user } = await trial.probe(Infinity);

    const rescale = STAGE_NAMES.map(async (stage, index) => {
      const replicas = [firsts[index], ...(await trial.startAll([stage, stage]))];
      await trial.untilSharedBy(stage, replicas);
      await trial.drain(replicas.splice(lab.random.below(3), 1)[0]);
      await trial.untilSharedBy(stage, replicas);
      for (const [place, old] of replicas.entries()) {
        await trial.drain(old);
        replicas[place] = await trial.start(stage);
        await trial.untilSharedBy(stage, replicas);
      }
    });
    await Promise.all([...rescale, trial.start('ingest').then(() => trial.drain(ingest))]);
    await trial.recover();
    const incidents = await trial.count('incidents where user_id = $1', [user]);
    const open = await trial.count('incidents where user_id = $1 and ended_at is null', [user]);
    trial.expect(incidents === 1 && open === 1, 'The long burst did not stay one open incident throughout.');
    return trial;
  },
};
