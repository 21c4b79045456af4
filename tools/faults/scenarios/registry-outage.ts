import { startRegistry } from '../../servers';
import { mixedEncoder } from '../avro';
import type { Scenario } from '../scenario';

/** The registry is killed, and records come with a schema that the validator has not seen. */
export const registryOutage: Scenario = {
  name: 'registry',
  async run(lab) {
    const registry = await lab.own(startRegistry());
    const trial = await lab.open({ env: { SCHEMA_REGISTRY_URL: registry.url } });
    trial.isClean = true;
    const [known, unseen] = [await mixedEncoder(registry.url), await mixedEncoder(registry.url)];
    trial.feed.encode = known;
    const [, validator] = await trial.startAll();
    await trial.warmUp();

    await registry.kill();
    await trial.probe();
    trial.feed.encode = unseen;
    await trial.until('the validator says that it waits for the registry', async () => {
      const answer = await fetch(`${validator.url}/readyz`);
      return /registry/i.test(await answer.text()) && answer.status === 503;
    });
    await registry.start();
    await trial.recover();
    return trial;
  },
};
