import { setTimeout as sleep } from 'node:timers/promises';
import { STAGE_NAMES } from '@spikewatch/service';
import { startPostgres } from '../../servers';
import { type Interference, PostgresProxy } from '../postgres-proxy';
import type { Scenario } from '../scenario';

const CUTS: Interference[] = ['cut', 'cut-answer'];
const CUTS_OF_EACH_KIND = 5;
const DOWN_MS = 3000;

/** Each stage loses connections during COMMIT, before and after it took effect. Then Postgres is restarted, and killed. */
export const postgresOutage: Scenario = {
  name: 'postgres',
  async run(lab) {
    const postgres = await lab.own(startPostgres());
    const trial = await lab.open({ databaseUrl: postgres.url });
    const proxies = await Promise.all(
      STAGE_NAMES.map(() => lab.own(PostgresProxy.start(trial.pipeline.env.DATABASE_URL))),
    );
    await Promise.all([
      trial.start('ingest'),
      ...STAGE_NAMES.map((stage, index) => trial.start(stage, { DATABASE_URL: proxies[index].url })),
    ]);
    await trial.warmUp();

    const plans = proxies.map((proxy) => {
      const plan = Array.from({ length: CUTS_OF_EACH_KIND }, () => CUTS).flat();
      proxy.interfere = (sql) => (sql === 'commit' && lab.random.chance(0.5) ? plan.pop() : undefined);
      return plan;
    });
    trial.notes.push(`${plans.flat().length} connections were cut during COMMIT, half of them after it took effect.`);
    await trial.until('every cut is made', () => plans.flat().length === 0);
    await trial.recover();

    for (const end of [postgres.stop, postgres.kill]) {
      await end();
      const downAt = Date.now();
      await sleep(DOWN_MS);
      await trial.until('ingest takes events with no Postgres', () =>
        trial.feed.answers.some(({ sentAt, status }) => sentAt > downAt && status === 202),
      );
      await postgres.start();
      await trial.recover();
    }
    return trial;
  },
};
