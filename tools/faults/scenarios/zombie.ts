import { STAGE_NAMES, type StageName } from '@spikewatch/service';
import type { RunningService } from '@spikewatch/testing';
import { PostgresProxy } from '../postgres-proxy';
import type { Scenario } from '../scenario';
import type { Trial } from '../trial';

interface Zombie {
  stage: StageName;
  proxy: PostgresProxy;
  service: RunningService;
}

/**
 * Freezes a worker of each stage past its session: first just before a transaction, where only the epoch can stop it,
 * and then just before COMMIT, where it holds locks that its heir needs.
 */
export const zombie = (stages = STAGE_NAMES): Scenario => ({
  name: 'zombie',
  async run(lab) {
    const trial = await lab.open();
    const { pipeline, feed } = trial;
    const others = trial.startAll(['ingest', ...STAGE_NAMES.filter((stage) => !stages.includes(stage))]);
    const zombies = await Promise.all(
      stages.map(async (stage): Promise<Zombie> => {
        const proxy = await lab.own(PostgresProxy.start(pipeline.env.DATABASE_URL));
        return { stage, proxy, service: await trial.start(stage, { DATABASE_URL: proxy.url, SESSION_TIMEOUT: '3s' }) };
      }),
    );
    await others;
    await trial.warmUp();
    await feed.pause();
    await trial.untilThrough();

    // In a window that has rows already, so that no unique key would stop a second write.
    const events = feed.traffic.burst('at the freeze', feed.traffic.now - 1, 0, 200);
    for (const { proxy } of zombies) proxy.interfere = (sql) => (sql === 'begin' ? 'hold' : undefined);
    await feed.send({ events, bad: [] });
    await trial.until('the burst has its alert', async () =>
      (await pipeline.readTopic(pipeline.topics.alerts)).some(({ user_id }) => user_id === 'at the freeze'),
    );
    await freeze(trial, zombies, 4);
    const heirs = await trial.startAll(stages);
    await replaceAndWake(trial, zombies, heirs);
    for (const { stage, proxy } of zombies) {
      await trial.until(`the woken ${stage} tries to write`, () => proxy.fencedCommits.length > 0);
    }
    await Promise.all(zombies.map(({ stage, service }, index) => trial.untilSharedBy(stage, [service, heirs[index]])));
    const tries = zombies.flatMap(({ proxy }) => proxy.fencedCommits);
    trial.expect(!tries.includes(true), 'A woken worker committed a transaction from before its freeze.');
    trial.notes.push(
      `The woken workers went on with ${tries.length} transactions, and committed ${tries.filter(Boolean).length}.`,
    );

    feed.start();
    for (const { proxy } of zombies) {
      proxy.held.length = 0;
      proxy.interfere = (sql) => (sql === 'commit' ? 'hold' : undefined);
    }
    await Promise.all(zombies.map((one) => freeze(trial, [one], 1)));
    const frozenAt = Date.now();
    await replaceAndWake(trial, zombies, heirs, () => trial.recover(frozenAt));
    return trial;
  },
});

async function freeze(trial: Trial, zombies: Zombie[], transactions: number): Promise<void> {
  for (const { stage, proxy } of zombies) {
    // The alert stage commits only the shard that has news.
    const least = stage === 'alert' ? 1 : transactions;
    await trial.until(`the ${stage} is about to write`, () => proxy.held.length >= least);
  }
  for (const { service } of zombies) service.kill('SIGSTOP');
}

async function replaceAndWake(
  trial: Trial,
  zombies: Zombie[],
  heirs: RunningService[],
  meanwhile = () => trial.untilThrough(),
) {
  await Promise.all(zombies.map(({ stage }, index) => trial.untilSharedBy(stage, [heirs[index]])));
  await meanwhile();
  for (const { proxy, service } of zombies) {
    proxy.interfere = () => undefined;
    service.kill('SIGCONT');
    for (const { release } of proxy.held) release();
  }
}
