import type { ServiceContext } from '@spikewatch/service';
import { Asker, BASELINE_QUESTIONS, type BaselineAnswer, WORKER_IS_ALIVE } from '@spikewatch/store';
import { shardOf } from '@spikewatch/windows';
import type { Baseline } from './schemas/users';

const TIMEOUT_MS = 500;

/** A user's baseline lives in the memory of the scorer that holds the user's shard, so it has to be asked for. */
export class Baselines {
  readonly #asker: Asker<string, BaselineAnswer>;

  constructor(private readonly context: Pick<ServiceContext, 'database' | 'pipeline'>) {
    this.#asker = new Asker(context.database, BASELINE_QUESTIONS);
  }

  run(stop: AbortSignal): Promise<void> {
    return this.#asker.run(stop);
  }

  async of(userId: string): Promise<Baseline> {
    const { database, pipeline } = this.context;
    const holders = await database.query(
      `select from spikewatch_positions join spikewatch_workers w on w.id = owner
       where stage = 'anomaly-scorer' and partition = $1 and ${WORKER_IS_ALIVE}`,
      [shardOf(userId, pipeline.shards)],
    );
    const answer = holders.length > 0 ? await this.#asker.ask(userId, TIMEOUT_MS) : undefined;
    return { available: answer !== undefined, lines: [], ...answer };
  }
}
